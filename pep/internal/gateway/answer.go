package gateway

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/trucon/trucon/pep/internal/names"
)

// An answer is what a request for a file gets if it is permitted. It is worked out
// first, since one without content must not start a session.
type answer struct {
	status         int
	header         http.Header
	offset, length int64
}

func etag(e names.Entry) string { return `"` + e.ID + `"` }

// negotiate leaves conditions and ranges to net/http, by way of a HEAD request.
func negotiate(r *http.Request, e names.Entry) *answer {
	a := &answer{header: http.Header{
		"Etag":                {etag(e)},
		"Content-Type":        {e.Type()},
		"Content-Disposition": {mime.FormatMediaType("attachment", map[string]string{"filename": e.Path.Name()})},
	}}
	head := &http.Request{Method: http.MethodHead, Header: r.Header}
	// Several ranges, or another unit, may be answered with the whole (RFC 9110 §14.2).
	if ranges := r.Header.Get("Range"); ranges != "" && (strings.Contains(ranges, ",") || !strings.HasPrefix(ranges, "bytes=")) {
		head.Header = r.Header.Clone()
		head.Header.Del("Range")
	}
	http.ServeContent(a, head, "", e.ModTime, io.NewSectionReader(nil, 0, e.Size))
	a.length, _ = strconv.ParseInt(a.header.Get("Content-Length"), 10, 64)
	_, _ = fmt.Sscanf(a.header.Get("Content-Range"), "bytes %d-", &a.offset) // 0 without a range
	return a
}

func (a *answer) Header() http.Header         { return a.header }
func (a *answer) WriteHeader(status int)      { a.status = status }
func (a *answer) Write(p []byte) (int, error) { return len(p), nil }

func (a *answer) hasContent() bool {
	return a.status == http.StatusOK || a.status == http.StatusPartialContent
}

func (a *answer) begin(w http.ResponseWriter) {
	maps.Copy(w.Header(), a.header)
	w.WriteHeader(a.status)
}

// A download begins its answer with the first bytes. Until then, a failure can
// still have a status of its own.
type download struct {
	answer *answer
	w      *wire

	mu          sync.Mutex
	interrupted bool
}

var errInterrupted = errors.New("the download was interrupted")

// Write flushes, so that what the meter counts has left the process.
func (d *download) Write(p []byte) (int, error) {
	if err := d.begin(); err != nil {
		return 0, err
	}
	n, err := d.w.Write(p)
	if err == nil {
		err = d.w.flush()
	}
	return n, err
}

func (d *download) begin() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.interrupted {
		return errInterrupted
	}
	if !d.w.begun {
		d.answer.begin(d.w)
	}
	return nil
}

func (d *download) InterruptWrite() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.interrupted = true; d.w.begun {
		d.w.writing.interrupt()
	}
}
