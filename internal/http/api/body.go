package api

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"strings"
)

// The most bytes in a body. maxJSONBytes is also for each line of an import.
const (
	maxJSONBytes   = 1 << 20
	maxPolicyBytes = 16 << 20
)

// readBody grows its buffer as bytes arrive, and not by what Content-Length promises.
func (c *call) readBody(limit int64) ([]byte, error) {
	if err := c.checkUncompressed(); err != nil {
		return nil, err
	}
	if c.r.ContentLength > limit {
		return nil, unreadable(&http.MaxBytesError{Limit: limit})
	}
	body, err := io.ReadAll(http.MaxBytesReader(c.w, c.r.Body, limit))
	if err != nil {
		return nil, unreadable(err)
	}
	return body, nil
}

// checkUncompressed follows RFC 9110 §15.5.16.
func (c *call) checkUncompressed() error {
	for _, encoding := range c.r.Header["Content-Encoding"] {
		if encoding != "" && !strings.EqualFold(encoding, "identity") {
			c.w.Header().Set("Accept-Encoding", "identity")
			return refuse(http.StatusUnsupportedMediaType, "the Content-Encoding %q is not supported: send the body uncompressed", shorten(encoding))
		}
	}
	return nil
}

// readJSON returns the body in UTF-8, or nothing if it is blank.
func (c *call) readJSON(limit int64) ([]byte, error) {
	body, err := c.readBody(limit)
	if err != nil || len(body) == 0 {
		return nil, err
	}
	text, err := newText(bytes.NewReader(body), c.r.Header.Get("Content-Type"))
	if err != nil {
		return nil, err
	}
	if body, err = io.ReadAll(text); err != nil {
		return nil, unreadable(err)
	}
	if isBlank(body) {
		return nil, nil
	}
	return body, text.check("body", body)
}

// decode reads a JSON object of the given members. An empty body has none.
func (c *call) decode(m members) error { return c.decodeUpTo(maxJSONBytes, m) }

func (c *call) decodeUpTo(limit int64, m members) error {
	body, err := c.readJSON(limit)
	if err != nil || body == nil {
		return err
	}
	return m.decode("body", body)
}

// ReadObject reads a body by the rules and limits of /v1, for a route outside it, and
// returns the members of its JSON object. Its errors are for [Explain].
func ReadObject(w http.ResponseWriter, r *http.Request) (map[string]json.RawMessage, error) {
	body, err := (&call{w: w, r: r}).readJSON(maxJSONBytes)
	if err != nil {
		return nil, err
	}
	return splitObject("body", body)
}

const jsonSpace = " \t\r\n"

func isBlank(text []byte) bool { return len(bytes.TrimLeft(text, jsonSpace)) == 0 }
