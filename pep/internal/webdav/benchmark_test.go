package webdav_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"testing"

	"github.com/trucon/trucon/ucon"
)

// fetch measures a request to the gateway, or to a bare handler if one is given.
func (w *world) fetch(b *testing.B, name string, bare http.HandlerFunc) {
	var server *httptest.Server
	if bare != nil {
		server = httptest.NewServer(bare)
		defer server.Close()
	}
	buffer := make([]byte, 256<<10)
	for b.Loop() {
		r := w.request("ann", "GET "+name, nil)
		if bare != nil {
			r.URL.Host = server.Listener.Addr().String()
		}
		response := must(w.server.Client().Do(r)) //nolint:bodyclose // the linter does not see through must
		b.SetBytes(must(io.CopyBuffer(struct{ io.Writer }{io.Discard}, response.Body, buffer)))
		response.Body.Close()
		w.equal(response.StatusCode, http.StatusOK)
	}
}

func BenchmarkDownload(b *testing.B) {
	w := openWorld(b, b.TempDir(), options{})
	for _, name := range []string{"plain", "quota"} {
		w.writeDirectly(name, large+large+large+large)
	}
	w.example("onA2", "quota")
	w.patchAnn(`{"quota":1000000000000}`)
	b.Run("bare", func(b *testing.B) {
		w.fetch(b, "plain", func(out http.ResponseWriter, r *http.Request) {
			file := must(w.store.Open(r.Context(), "acme/plain"))
			defer file.Close()
			http.ServeContent(out, r, "plain.bin", file.Info().ModTime, file)
		})
	})
	b.Run("plain", func(b *testing.B) { w.fetch(b, "plain", nil) })
	b.Run("quota", func(b *testing.B) { w.fetch(b, "quota", nil) })
}

func BenchmarkListing(b *testing.B) {
	root := b.TempDir()
	w := openWorld(b, root, options{})
	check(os.MkdirAll(filepath.Join(root, "acme"), 0o700))
	var labels []ucon.Definition
	for i := range 10_000 {
		name := fmt.Sprintf("report-%05d.pdf", i)
		check(os.WriteFile(filepath.Join(root, "acme", name), nil, 0o600))
		labels = append(labels, ucon.Definition{Kind: ucon.Object, ID: "/files/acme/" + name, Attributes: attributes(`{"level":1}`)})
	}
	b.Run("bare", func(b *testing.B) {
		w.fetch(b, "", func(out http.ResponseWriter, r *http.Request) {
			check(json.NewEncoder(out).Encode(must(w.store.List(r.Context(), "acme"))))
		})
	})
	b.Run("unlabelled", func(b *testing.B) { w.fetch(b, "", nil) })
	must(w.Import(admin, labels))
	b.Run("labelled", func(b *testing.B) { w.fetch(b, "", nil) })
}
