package api

import (
	"io"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml/rewrite"
)

// A policy travels as the bytes of a file, which tell their own encoding, or with
// format=text as an editor has it: in UTF-8, whatever it declares.

func (c *call) wantsText() (bool, error) {
	format, err := c.query.choice("format", "file", "text")
	return format == "text", err
}

// mustManagePolicies comes before a large body is read. Whoever may not upload must
// not get to fill 16 MiB of memory.
func (c *call) mustManagePolicies() error {
	_, err := c.Service.Policies(c.caller, c.path["tenant"], ucon.Paging{Limit: 1})
	return err
}

// readPolicy returns the body as a file.
func (c *call) readPolicy() ([]byte, error) {
	if err := c.mustManagePolicies(); err != nil {
		return nil, err
	}
	isText, err := c.wantsText()
	if err != nil {
		return nil, err
	}
	body, err := c.readBody(maxPolicyBytes)
	if err != nil || !isText {
		return body, err
	}
	return fromText(body)
}

func fromText(body []byte) ([]byte, error) {
	text, err := rewrite.Text("upload", body, "utf-8")
	return []byte(text), err
}

func (c *call) showText(document []byte) error {
	text, err := rewrite.Text("upload", document, "")
	if err != nil {
		return err
	}
	c.attach("text/plain; charset=utf-8", "policy.xml")
	_, _ = io.WriteString(c.w, text) // an error means that the client has gone
	return nil
}
