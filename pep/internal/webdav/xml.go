package webdav

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/trucon/trucon/internal/format/problem"
)

const (
	dav    = "DAV:"
	maxXML = 64 << 10
)

// readXML reads a body whose root is an element of WebDAV, unless there is no body.
func (c *call) readXML(root string, into any) (given bool, err error) {
	body, err := io.ReadAll(io.LimitReader(c.w, maxXML+1))
	switch {
	case err != nil || len(body) == 0:
		return false, err
	case len(body) > maxXML:
		return false, problem.New(http.StatusRequestEntityTooLarge, fmt.Sprintf("the body may have at most %d bytes", maxXML))
	}
	decoder := xml.NewDecoder(bytes.NewReader(body))
	for {
		token, err := decoder.Token()
		start, isStart := token.(xml.StartElement)
		if isStart && start.Name == (xml.Name{Space: dav, Local: root}) {
			err = decoder.DecodeElement(into, &start)
			if err == nil {
				return true, nil
			}
		}
		if err != nil || isStart {
			return false, problem.New(http.StatusBadRequest, "the body must be a well-formed DAV:"+root+" element in UTF-8")
		}
	}
}

// beginXML begins a response. The caller flushes it.
func (c *call) beginXML(status int) *bufio.Writer {
	c.w.Header().Set("Content-Type", "application/xml; charset=utf-8")
	c.w.WriteHeader(status)
	out := bufio.NewWriterSize(c.w, 32<<10)
	_, _ = out.WriteString(xml.Header) // Flush reports any error
	return out
}

func escape(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
	return escaped.String()
}

// A multistatus is a response about the properties of several paths (§13).
type multistatus struct{ out *bufio.Writer }

func (c *call) beginMultistatus() multistatus {
	m := multistatus{c.beginXML(http.StatusMultiStatus)}
	m.write(`<D:multistatus xmlns:D="DAV:">`)
	return m
}

func (m multistatus) write(texts ...string) {
	for _, text := range texts {
		_, _ = m.out.WriteString(text) // end reports any error
	}
}

// A propstat is the elements of properties that have the same status.
type propstat struct {
	status   int
	elements []byte
}

func (p *propstat) add(name xml.Name, content string) {
	if name.Space != dav {
		p.elements = fmt.Appendf(p.elements, `<%s xmlns="%s"/>`, name.Local, escape(name.Space))
		return
	}
	for _, text := range [...]string{"<D:", name.Local, ">", content, "</D:", name.Local, ">"} {
		p.elements = append(p.elements, text...)
	}
}

// respond writes the propstats that are not empty, and empties them.
func (m multistatus) respond(href string, propstats ...*propstat) {
	m.write("<D:response><D:href>", escape(href), "</D:href>")
	for _, p := range propstats {
		if len(p.elements) > 0 {
			fmt.Fprintf(m.out, "<D:propstat><D:prop>%s</D:prop><D:status>HTTP/1.1 %d %s</D:status></D:propstat>", p.elements, p.status, http.StatusText(p.status))
		}
		p.elements = p.elements[:0]
	}
	m.write("</D:response>")
}

func (m multistatus) end() error {
	m.write("</D:multistatus>")
	return m.out.Flush()
}
