package api

import (
	"io"
	"mime"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func explain(c *call) error {
	format, err := c.query.choice("format", "json", "text")
	if err != nil {
		return err
	}
	request, err := c.readRequest()
	if err != nil {
		return err
	}
	explanations, err := c.Service.Explain(c.r.Context(), c.caller, request)
	if err != nil || format == "json" {
		return c.respond(map[string][]ucon.Explanation{"explanations": explanations}, err)
	}
	c.w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	separator := ""
	for _, explanation := range explanations {
		_, _ = io.WriteString(c.w, separator+explanation.String()) // an error means that the client has gone
		separator = "\n"
	}
	return nil
}

// readRequest reads an XACML request, and detects its format from the first character.
func (c *call) readRequest() (request *xacml.Request, _ error) {
	body, err := c.readBody(xacml.MaxRequestBytes)
	if err != nil {
		return nil, err
	}
	_, parameters, _ := mime.ParseMediaType(c.r.Header.Get("Content-Type")) // only its charset matters
	err = c.parse(c.r.Context(), len(body), func() (err error) {
		if request, err = c.Service.Engine().ParseRequest(body, xacml.DetectFormat(body), parameters["charset"]); err != nil {
			return invalid("body", "%v", err)
		}
		return nil
	})
	return request, err
}
