package webdav_test

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

const chunkSize = 64 << 10

// large is more than the buffers between a server and a client hold.
var large = strings.Repeat("0123456789abcde\n", 1<<20)

// overEachRoute runs a test with each protocol, and with the PDP behind gRPC.
func overEachRoute(t *testing.T, o options, test func(*testing.T, *world), rules ...string) {
	for _, name := range []string{"HTTP1", "HTTP2", "cluster"} {
		t.Run(name, func(t *testing.T) {
			o.http2, o.clustered = name == "HTTP2", name == "cluster"
			test(t, openWorld(t, freshLocation(t), o, rules...))
		})
	}
}

// startDownload starts a download of f, and reads only its first byte.
func (w *world) startDownload() io.Reader {
	response := must(w.server.Client().Do(w.request("ann", "GET f", nil))) //nolint:bodyclose // by Cleanup
	w.t.Cleanup(func() { response.Body.Close() })
	w.equal(response.StatusCode, http.StatusOK)
	must(response.Body.Read(make([]byte, 1)))
	return response.Body
}

// startUpload starts an upload of no declared size, and returns once its first bytes are staged.
func (w *world) startUpload(who, name string) (*io.PipeWriter, <-chan reply) {
	from, body := io.Pipe()
	w.t.Cleanup(func() { body.Close() })
	staged, replies, r := w.faults.reach("after write"), make(chan reply, 1), w.request(who, "PUT "+name, from)
	go func() { replies <- w.send(r) }()
	must(io.WriteString(body, "start"))
	<-staged
	return body, replies
}

func (w *world) wantBroken(body io.Reader) (received int64) {
	w.t.Helper()
	received, err := io.Copy(io.Discard, body)
	if err == nil {
		w.t.Errorf("the download ended without an error, after %d bytes", received)
	}
	return received
}

func TestAStalledDownloadIsCut(t *testing.T) {
	counted := rule("Permit", doing("read"), add("after", "byte", sub, "downloaded", 1))
	overEachRoute(t, options{lease: 24 * time.Hour}, func(_ *testing.T, w *world) {
		for _, c := range []struct {
			reason string
			cut    func()
		}{
			{ucon.ReasonDenied, func() { w.label("f", `{"level":4}`) }},
			{ucon.ReasonUnknownObject, func() { w.equal(w.send(w.request("bob", "MOVE f", nil, to("g"))).status, 201) }},
			{ucon.ReasonUnknownObject, func() { w.equal(w.send(w.request("bob", "DELETE f", nil)).status, 204) }},
			{ucon.ReasonDenied, func() {
				w.clockAhead.Add(int64(59 * time.Minute))
				check(w.Tick())
				w.equal(w.Stats().Sessions, 1)
				w.clockAhead.Add(int64(time.Minute))
				check(w.Tick())
			}},
			{ucon.ReasonTokenEnded, func() { check(w.RevokeToken(operator, must(w.Authenticate(w.tokens["ann"])).Token)) }},
		} {
			w.writeDirectly("f", large)
			w.example("onA1", "f")
			w.label("f", `{"level":null}`)
			w.patchAnn(`{"downloaded":0}`)
			body := w.startDownload()
			id := must(w.Sessions(admin, ucon.SessionQuery{}, ucon.Paging{})).Items[0].ID
			c.cut()
			w.serving.Wait() // although the client reads nothing
			received, s := 1+w.wantBroken(body), must(w.Session(admin, id))
			w.equal(s.Reason, c.reason)
			w.equal(received <= s.Bytes && s.Bytes < int64(len(large)), true)
			w.equal(w.attributesOf(ucon.Subject, "ann", "downloaded"), fmt.Sprint(s.Bytes))
		}
	}, counted)
}

func TestARoleIsRemoved(t *testing.T) {
	overEachRoute(t, options{}, func(_ *testing.T, w *world) {
		w.want(201, "ann", "PUT f", large)
		download := w.startDownload()
		_, overwrite := w.startUpload("ann", "f")
		_, create := w.startUpload("ann", "new")
		check(w.Withdraw(admin, "acme", "staff", "ann"))
		w.equal((<-overwrite).status, 403)
		w.equal((<-create).status, 403)
		w.serving.Wait()
		w.wantBroken(download)
		w.wantContent("bob", "f", large)
		w.equal(w.objects()+" "+w.attributesOf(ucon.Object, "f", "size"), fmt.Sprint("f ", len(large)))
	})
}

func TestAByteQuota(t *testing.T) {
	const quota = 300_000
	overEachRoute(t, options{}, func(_ *testing.T, w *world) {
		w.writeDirectly("f", large)
		w.example("onA2", "f")
		wantSpent := func(received int64) {
			w.t.Helper()
			bytes := w.lastSession().Bytes
			w.equal(w.attributesOf(ucon.Subject, "ann", "quota"), fmt.Sprint(quota-bytes))
			w.equal(quota <= bytes && bytes < quota+chunkSize && received <= bytes, true)
			w.patchAnn(fmt.Sprintf(`{"quota":%d}`, quota))
		}
		w.patchAnn(fmt.Sprintf(`{"quota":%d}`, quota))
		wantSpent(1 + w.wantBroken(w.startDownload()))
		w.equal(len(w.want(206, "ann", "GET f", "", fmt.Sprintf("Range: bytes=-%d", quota)).body), quota)
		wantSpent(quota)
		w.equal(w.do("ann", "PUT f", large[:2*quota]).status/100 == 2, false)
		wantSpent(0)
		w.want(403, "ann", "COPY f", "", to("g"))
		w.equal(w.listing("bob", "")+w.objects()+w.attributesOf(ucon.Object, "f", "size"), fmt.Sprint("f", len(large)))
	})
}

func TestPoliciesSeeAnUploadsSize(t *testing.T) {
	tooLarge := apply("and", doing("write"), above(res, "size", 10))
	for name, condition := range map[string]string{"always": tooLarge, "before use": apply("and", beforeUse, tooLarge)} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(t, append(priced(doing("write")), rule("Deny", condition))...)
			w.patchAnn(`{"credits":2}`)
			declared := w.request("ann", "PUT f", iotest.ErrReader(errors.New("the body was asked for")), "Expect: 100-continue")
			declared.ContentLength = 11
			w.equal(w.send(declared).status, 403)

			for _, c := range []struct {
				rest   string
				status int
			}{{"123456", 403}, {"12345", 201}} {
				w.equal(w.objects(), "")
				body, replies := w.startUpload("ann", "f")
				must(io.WriteString(body, c.rest))
				if c.status == 201 || name != "always" { // or it is cut as it flows
					body.Close()
				}
				w.equal((<-replies).status, c.status)
				w.serving.Wait()
			}
			w.wantContent("bob", "f", "start12345")
		})
	}
}

func TestAFileThatAppearsDuringAnUploadIsProtected(t *testing.T) {
	foreign := apply("not", apply("string-at-least-one-member-of", bag(res, "owner", "string"), bag(sub, "urn:oasis:names:tc:xacml:1.0:subject:subject-id", "string")))
	w := newWorld(t, rule("Deny", apply("and", beforeUse, foreign)))
	body, replies := w.startUpload("bob", "f")
	w.equal(w.send(w.request("ann", "PUT f", strings.NewReader("ann's"))).status, 201)
	body.Close()
	w.equal((<-replies).status, 403)
	w.wantContent("ann", "f", "ann's")
}

func TestABrokenUploadChangesNothing(t *testing.T) {
	overEachRoute(t, options{}, func(_ *testing.T, w *world) {
		w.want(201, "ann", "PUT f", "old")
		for _, name := range []string{"f", "new"} {
			body, replies := w.startUpload("bob", name)
			w.equal(w.send(w.request("ann", "GET f", nil)).body, "old")
			body.CloseWithError(errors.New("the client has failed"))
			<-replies
			w.serving.Wait()
		}
		w.wantContent("ann", "f", "old")
		w.equal(w.listing("ann", "")+w.objects()+w.attributesOf(ucon.Object, "f", "owner size"), `ff"ann" 3`)
		w.equal(must(w.store.Sweep(w.t.Context(), 0)), 0)
	})
}

func TestAFailureBreaksADownload(t *testing.T) {
	overEachRoute(t, options{}, func(_ *testing.T, w *world) {
		w.writeDirectly("f", large)
		body := w.startDownload()
		w.faults.set(func(point string) error { return map[string]error{"before read": storage.ErrUnavailable}[point] })
		w.wantBroken(body)
		if w.clustered { // where the gateway waits for another node
			return
		}

		w.faults.set(nil)
		body = w.startDownload()
		check(w.Close())
		w.serving.Wait()
		w.wantBroken(body)
	})
}

func TestATransferIsCutWhenItsRenewalsHang(t *testing.T) {
	w := openWorld(t, freshLocation(t), options{lease: 2 * time.Second, idle: time.Hour})
	w.writeDirectly("f", large)
	w.faults.set(func(point string) error { return map[string]error{"before renew": errors.New("no answer")}[point] })
	body := w.startDownload()
	w.serving.Wait()
	w.wantBroken(body)
}

func TestAnIdleTransferIsCut(t *testing.T) {
	overEachRoute(t, options{idle: 300 * time.Millisecond}, func(_ *testing.T, w *world) {
		w.writeDirectly("f", large)
		body := w.startDownload()
		_, replies := w.startUpload("ann", "g")
		w.equal((<-replies).status, 408)
		w.serving.Wait()
		w.wantBroken(body)
	})
}

// Sockets have no fake clock, so this lets real time pass.
func TestTransfersOutliveTimeoutsAndLeases(t *testing.T) {
	overEachRoute(t, options{timeout: 500 * time.Millisecond, lease: time.Second}, func(t *testing.T, w *world) {
		t.Parallel()
		w.writeDirectly("f", large)
		download := w.startDownload()
		upload, replies := w.startUpload("ann", "g")
		time.Sleep(1200 * time.Millisecond)
		must(io.WriteString(upload, " and end"))
		upload.Close()
		w.equal((<-replies).status, 201)
		w.equal(string(must(io.ReadAll(download))) == large[1:], true)
		w.wantContent("ann", "g", "start and end")
	})
}

func TestWithholdingASizeDodgesNoCharge(t *testing.T) {
	for _, when := range []string{"before", "after"} {
		size := apply("integer-one-and-only", bag(res, "size", "integer"))
		bySize := strings.Replace(add(when, "use", sub, "stored", 0), literal("integer", 0), size, 1)
		w := newWorld(t, rule("Permit", apply("and", beforeUse, doing("write")), bySize))
		w.want(201, "ann", "PUT declared", "start")
		body, replies := w.startUpload("ann", "withheld")
		body.Close()
		w.equal((<-replies).status, 411)
		w.equal(w.listing("ann", "")+w.objects()+w.attributesOf(ucon.Subject, "ann", "stored"), "declareddeclared5")
	}
}

func TestAnUploadOverHTTP10NeedsItsLength(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("f", "old")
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

func TestALongCopyDoesNotHoldUpItsFolder(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("d/f", "x")
	reading, release := make(chan struct{}), make(chan struct{})
	hold := sync.OnceFunc(func() {
		close(reading)
		<-release
	})
	w.faults.set(func(point string) error {
		if point == "before read" {
			hold()
		}
		return nil
	})
	copied, r := make(chan reply), w.request("ann", "COPY d/f", nil, to("d/g"))
	go func() { copied <- w.send(r) }()
	<-reading
	for line, status := range map[string]int{"MKCOL ": 405, "MKCOL d": 405, "PUT d/h": 201} {
		w.equal(w.send(w.request("bob", line, nil)).status, status)
	}
	close(release)
	w.equal((<-copied).status, 201)
}

func TestAFileThatGoesAsItIsOpenedIsMissing(t *testing.T) {
	w := newWorld(t)
	w.writeDirectly("f", "x")
	w.faults.set(func(point string) error {
		if point == "before open" {
			return w.store.Remove(t.Context(), "acme/f")
		}
		return nil
	})
	w.want(404, "ann", "GET f", "")
}
