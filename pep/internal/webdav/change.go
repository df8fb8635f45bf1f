package webdav

import (
	"cmp"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/pep/internal/files"
)

func (c *call) put() error {
	if c.r.Header.Get("Content-Range") != "" { // RFC 9110 §14.5
		return problem.New(http.StatusBadRequest, "a part of a file cannot be uploaded")
	}
	// net/http would take the body for empty, and the file's content would be lost.
	if !c.r.ProtoAtLeast(1, 1) && c.r.Header.Get("Content-Length") == "" {
		return problem.New(http.StatusLengthRequired, "an upload over HTTP/1.0 needs a Content-Length")
	}
	if strings.HasSuffix(c.r.URL.Path, "/") {
		return problem.New(http.StatusMethodNotAllowed, "the path of a file has no slash at its end")
	}
	e, created, err := c.Files.Put(c.r.Context(), c.caller, c.path, c.w, c.r.ContentLength, c.precondition(c.path))
	if err != nil {
		return err
	}
	c.w.Header().Set("Etag", etag(e))
	c.succeed(created)
	return nil
}

func (c *call) succeed(created bool) {
	if created {
		c.w.WriteHeader(http.StatusCreated)
	} else {
		c.w.WriteHeader(http.StatusNoContent)
	}
}

func (c *call) makeFolder() error {
	if n, _ := c.w.Read(make([]byte, 1)); n > 0 { // §9.3
		return problem.New(http.StatusUnsupportedMediaType, "MKCOL takes no body")
	}
	if err := c.Files.MakeFolder(c.r.Context(), c.caller, c.path, c.precondition(c.path)); err != nil {
		return err
	}
	c.succeed(true)
	return nil
}

func (c *call) delete() error {
	if _, err := c.headerOneOf("Depth", "infinity"); err != nil {
		return err
	}
	if err := c.Files.Delete(c.r.Context(), c.caller, c.path, c.precondition(c.path)); err != nil {
		return err
	}
	c.locks.dropAll(c.path)
	c.succeed(false)
	return nil
}

func (c *call) relocate() error {
	to, err := c.destination()
	if err != nil {
		return err
	}
	r := files.Relocation{From: c.path, To: to, Move: c.r.Method == "MOVE", Precondition: c.precondition(to)}
	depths := []string{"infinity", "0"}
	if r.Move {
		r.Precondition, depths = c.precondition(to, c.path), []string{"infinity"}
	}
	depth, err := c.headerOneOf("Depth", depths...)
	if err != nil {
		return err
	}
	overwrite, err := c.headerOneOf("Overwrite", "T", "F")
	if err != nil {
		return err
	}
	r.Shallow, r.Overwrite = depth == "0", overwrite == "T"
	created, err := c.Files.Relocate(c.r.Context(), c.caller, r)
	if errors.Is(err, files.ErrExists) {
		return problem.New(http.StatusPreconditionFailed, "the destination exists, and Overwrite is F")
	}
	if err != nil {
		return err
	}
	if r.Move {
		c.locks.dropAll(c.path)
	}
	c.succeed(created)
	return nil
}

// destination compares host names alone, since a proxy changes the scheme and the port.
func (c *call) destination() (files.Path, error) {
	u, err := url.Parse(c.r.Header.Get("Destination"))
	if err != nil || u.Path == "" || u.RawQuery != "" || u.Fragment != "" {
		return "", problem.New(http.StatusBadRequest, "the Destination must be the URL or the path of a file")
	}
	if u.Host != "" && !strings.EqualFold(u.Hostname(), (&url.URL{Host: c.r.Host}).Hostname()) {
		return "", problem.New(http.StatusBadGateway, "the Destination is on another server") // §9.8.5
	}
	to, err := parsePath(u)
	if errors.Is(err, errOutside) {
		return "", files.ErrOverlap
	}
	return to, err
}

// headerOneOf returns the value of a header, which must be one of words. The first is the default.
func (c *call) headerOneOf(name string, words ...string) (string, error) {
	given := cmp.Or(c.r.Header.Get(name), words[0])
	for _, word := range words {
		if strings.EqualFold(given, word) {
			return word, nil
		}
	}
	return "", problem.New(http.StatusBadRequest, name+" must be "+strings.Join(words, " or "))
}
