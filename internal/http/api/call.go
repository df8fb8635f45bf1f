package api

import (
	"encoding/json"
	"net/http"

	"github.com/trucon/trucon/ucon"
)

// A call is one request from a known caller, and its answer.
type call struct {
	*Config
	Service  *ucon.Service
	w        http.ResponseWriter
	r        *http.Request
	closing  <-chan struct{}
	searches *searches

	caller ucon.Caller
	// path has the wildcards of the route, unescaped.
	path  map[string]string
	query query
	// streaming is set once the status has gone out ahead of the outcome.
	streaming bool
}

func (c *call) send(code int, contentType string, body any) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.WriteHeader(code)
	encoder := json.NewEncoder(c.w)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(body) // an error means that the client has gone
}

// show answers with what a method of the Service has returned.
func (c *call) show(body any, err error) error { return c.showAs(false, body, err) }

func (c *call) showAs(created bool, body any, err error) error {
	switch {
	case err != nil:
		return err
	case created:
		c.send(http.StatusCreated, "application/json", body)
	default:
		c.send(http.StatusOK, "application/json", body)
	}
	return nil
}

// acknowledge answers for a change that leaves nothing to show.
func (c *call) acknowledge(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// list answers with the page that the query asks for.
func list[T any](c *call, page func(ucon.Paging) (ucon.Page[T], error)) error {
	limit, err := c.query.number("limit", 1)
	if err != nil {
		return err
	}
	return c.show(page(ucon.Paging{After: c.query["after"], Limit: clampInt(limit)}))
}

// attach makes the answer a file to save, and not a page to show.
func (c *call) attach(contentType, name string) {
	c.w.Header().Set("Content-Type", contentType)
	c.w.Header().Set("Content-Disposition", `attachment; filename="`+name+`"`)
}
