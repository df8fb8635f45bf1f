package webdav_test

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
)

func (w *world) wantLimit(got reply, status int, name ucon.Limit) {
	w.t.Helper()
	if got.status != status || !strings.Contains(got.body, fmt.Sprintf(`"limit":%q`, name)) || (got.header.Get("Retry-After") != "") != (status == 429) {
		w.t.Errorf("got %d %s (%v), want %d for %s", got.status, got.body, got.err, status, name)
	}
}

// An unreadBody fails the test if the client is asked to send it.
type unreadBody struct{ t *testing.T }

func (b unreadBody) Read([]byte) (int, error) {
	b.t.Error("the body has been read")
	return 0, io.ErrUnexpectedEOF
}

func TestATenantsFilesAreHeldToItsLimits(t *testing.T) {
	for _, clustered := range []bool{false, true} {
		t.Run(fmt.Sprint("clustered ", clustered), func(t *testing.T) {
			w, content := openWorld(t, freshLocation(t), options{clustered: clustered}), strings.Repeat("x", 600)
			limit := func(limits ucon.Limits) { must(w.PutLimits(t.Context(), operator, "acme", limits)) }
			wantUsed := func(bytes int64) {
				t.Helper()
				w.serving.Wait()
				w.equal(must(w.Usage(t.Context(), admin, "acme"))[model.LimitFileBytes], bytes)
			}
			limit(ucon.Limits{model.LimitFileBytes: 1000})
			w.want(201, "ann", "MKCOL folder", "")
			w.want(201, "ann", "PUT folder/first", content)

			declared := w.request("ann", "PUT declared", unreadBody{t}, "Expect: 100-continue")
			declared.ContentLength = 401
			w.wantLimit(w.send(declared), 507, model.LimitFileBytes)
			w.wantLimit(w.send(w.request("ann", "PUT unknown", io.MultiReader(strings.NewReader(content)))), 507, model.LimitFileBytes)
			w.wantLimit(w.do("ann", "COPY folder/first", "", to("copy")), 507, model.LimitFileBytes)
			wantUsed(600)
			w.want(204, "ann", "PUT folder/first", content+content[:400])
			wantUsed(1000)

			limit(ucon.Limits{model.LimitFileBytes: 0, model.LimitEntities: 0})
			w.wantLimit(w.do("ann", "MKCOL another", ""), 507, model.LimitEntities)
			w.wantLimit(w.do("ann", "PUT empty", ""), 507, model.LimitEntities)
			w.want(201, "ann", "MOVE folder", "", to("moved"))
			w.want(204, "ann", "PUT moved/first", "small")
			w.wantContent("ann", "moved/first", "small")
			wantUsed(5)

			limit(ucon.Limits{model.LimitSessions: 0})
			w.wantLimit(w.do("ann", "GET moved/first", ""), 429, model.LimitSessions)
			limit(ucon.Limits{model.LimitSessions: 0, model.LimitRequests: 0, model.LimitFileChanges: 0})
			w.wantLimit(w.do("ann", "GET moved/first", ""), 429, model.LimitRequests)
			w.want(204, "ann", "DELETE moved", "")
			wantUsed(0)
		})
	}
}

func TestAnUploadOfUnknownSizeIsCutAtTheLimit(t *testing.T) {
	const limit, chunk = 1 << 20, 64 << 10
	w := newWorld(t)
	must(w.PutLimits(t.Context(), operator, "acme", ucon.Limits{model.LimitFileBytes: limit}))
	// The client may meet the closed connection before the answer.
	if got := w.send(w.request("ann", "PUT long", io.MultiReader(strings.NewReader(strings.Repeat("x", 8*limit))))); got.err == nil {
		w.wantLimit(got, 507, model.LimitFileBytes)
	}
	w.serving.Wait()
	if received := w.lastSession().Bytes; received <= limit || received > limit+chunk {
		t.Errorf("it was cut after %d bytes", received)
	}
	w.equal(w.objects(), "")
}
