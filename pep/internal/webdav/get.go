package webdav

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/trucon/trucon/pep/internal/files"
)

func (c *call) get() error {
	var head *responseHead
	result, err := c.Files.Get(c.r.Context(), c.caller, c.path, files.GetOptions{
		Children: c.r.Method == http.MethodGet,
		Content: func(e files.Entry) bool {
			head = negotiate(c.r, e)
			return head.hasContent() && c.r.Method == http.MethodGet
		},
	})
	switch {
	case err != nil:
		return err
	case result.IsDir:
		return c.sendListing(result)
	case result.Download == nil:
		head.begin(c.w)
		return nil
	}
	defer result.Download.Close()
	err = result.Download.Send(&downloadWriter{head: head, w: c.w}, head.offset, head.length)
	if err == nil && !c.w.begun {
		head.begin(c.w)
	}
	if err != nil && c.w.begun {
		c.fail(err) // before Close, which waits for the PDP's disk
	}
	return err
}

type listingEntry struct {
	Name     string    `json:"name"`
	Folder   bool      `json:"folder,omitempty"`
	Type     string    `json:"type"`
	Size     int64     `json:"size"`
	Modified time.Time `json:"modified"`
}

func (c *call) sendListing(folder files.Result) error {
	entries := make([]listingEntry, len(folder.Children))
	for i := range entries {
		e := &folder.Children[i]
		entries[i] = listingEntry{e.Path.Name(), e.IsDir, e.Type(), e.Size, e.ModTime.UTC()}
	}
	c.w.Header().Set("Content-Type", "application/json")
	c.w.WriteHeader(http.StatusOK)
	if c.r.Method == http.MethodHead {
		return nil
	}
	return json.NewEncoder(c.w).Encode(struct {
		Path    files.Path     `json:"path"`
		Entries []listingEntry `json:"entries"`
	}{folder.Path, entries})
}

// A responseHead is the status, the header and the range for a GET or HEAD of a file. It
// is worked out before the decision, since a response without content starts no session.
type responseHead struct {
	status         int
	header         http.Header
	offset, length int64
}

func etag(e files.Entry) string { return `"` + e.ID + `"` }

// negotiate leaves conditions and ranges to net/http, by way of a HEAD request.
func negotiate(r *http.Request, e files.Entry) *responseHead {
	head := &responseHead{header: http.Header{
		"Etag":                {etag(e)},
		"Content-Type":        {e.Type()},
		"Content-Disposition": {mime.FormatMediaType("attachment", map[string]string{"filename": e.Path.Name()})},
	}}
	probe := &http.Request{Method: http.MethodHead, Header: r.Header}
	// Several ranges, or another unit, may be answered with the whole (RFC 9110 §14.2).
	if ranges := r.Header.Get("Range"); ranges != "" && (strings.Contains(ranges, ",") || !strings.HasPrefix(ranges, "bytes=")) {
		probe.Header = r.Header.Clone()
		probe.Header.Del("Range")
	}
	http.ServeContent(head, probe, "", e.ModTime, io.NewSectionReader(nil, 0, e.Size))
	head.length, _ = strconv.ParseInt(head.header.Get("Content-Length"), 10, 64)
	_, _ = fmt.Sscanf(head.header.Get("Content-Range"), "bytes %d-", &head.offset) // 0 without a range
	return head
}

func (head *responseHead) Header() http.Header         { return head.header }
func (head *responseHead) WriteHeader(status int)      { head.status = status }
func (head *responseHead) Write(p []byte) (int, error) { return len(p), nil }

func (head *responseHead) hasContent() bool {
	return head.status == http.StatusOK || head.status == http.StatusPartialContent
}

func (head *responseHead) begin(w http.ResponseWriter) {
	maps.Copy(w.Header(), head.header)
	w.WriteHeader(head.status)
}

// A downloadWriter sends the head only with the first bytes. Until then, a failure can
// still have a status of its own.
type downloadWriter struct {
	head *responseHead
	w    *bodies

	mu          sync.Mutex
	interrupted bool
}

var errInterrupted = errors.New("the download was interrupted")

// Write flushes, so that what the meter counts has left the process.
func (d *downloadWriter) Write(p []byte) (int, error) {
	if err := d.begin(); err != nil {
		return 0, err
	}
	n, err := d.w.Write(p)
	if err == nil {
		err = d.w.flush()
	}
	return n, err
}

func (d *downloadWriter) begin() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.interrupted {
		return errInterrupted
	}
	if !d.w.begun {
		d.head.begin(d.w)
	}
	return nil
}

func (d *downloadWriter) InterruptWrite() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.interrupted = true
	if d.w.begun {
		d.w.writing.interrupt()
	}
}
