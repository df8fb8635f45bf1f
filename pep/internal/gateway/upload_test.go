package gateway_test

import (
	"bufio"
	"fmt"
	"net"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestWithholdingASizeDodgesNoCharge(t *testing.T) {
	for _, when := range []string{"before", "after"} {
		size := apply("integer-one-and-only", bag(res, "size", "integer"))
		bySize := strings.Replace(add(when, "use", sub, "stored", 0), literal("integer", 0), size, 1)
		w := newWorld(t, rule("Permit", apply("and", beforeUse, doing("write")), bySize))
		w.want(201, "ann", "PUT declared", "start")
		body, replies := w.trickle("ann", "withheld")
		body.Close()
		w.equal((<-replies).status, 411)
		w.equal(w.listing("ann", "")+w.objects()+w.shown(ucon.Subject, "ann", "stored"), "declareddeclared5")
	}
}

func TestAnUploadOverHTTP10NeedsItsLength(t *testing.T) {
	w := newWorld(t)
	w.place("f", "old")
	for _, c := range []struct{ header, status, content string }{
		{"Accept: */*", "411", "old"}, {"Transfer-Encoding: chunked", "411", "old"}, {"Content-Length: 3", "204", "new"},
	} {
		conn := must(new(net.Dialer).DialContext(t.Context(), "tcp", w.server.Listener.Addr().String()))
		w.serving.Add(1)
		must(fmt.Fprintf(conn, "PUT /files/acme/f HTTP/1.0\r\nAuthorization: Bearer %s\r\n%s\r\n\r\nnew", w.tokens["ann"], c.header))
		w.equal(strings.Fields(must(bufio.NewReader(conn).ReadString('\n')))[1], c.status)
		conn.Close()
		w.wantContent("ann", "f", c.content)
	}
}
