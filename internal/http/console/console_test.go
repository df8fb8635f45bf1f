package console

import (
	"io/fs"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func get(path, etag string) *httptest.ResponseRecorder {
	r := httptest.NewRequest(http.MethodGet, path, nil)
	w := httptest.NewRecorder()
	r.Header.Set("If-None-Match", etag)
	Serve(w, r)
	return w
}

func TestEveryFileIsServed(t *testing.T) {
	err := fs.WalkDir(web, "web", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		path := Path + strings.TrimPrefix(name, "web/")
		w := get(path, "")
		if w.Code != http.StatusOK || w.Header().Get("Content-Type") == "" || w.Header().Get("Content-Security-Policy") != securityPolicy {
			t.Errorf("%s: %d with %v", path, w.Code, w.Header())
		}
		if again := get(path, w.Header().Get("ETag")); again.Code != http.StatusNotModified {
			t.Errorf("%s: %d when asked for again", path, again.Code)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestPaths(t *testing.T) {
	for path, want := range map[string]int{
		"/console": http.StatusFound, "/console/": http.StatusOK, "/console/ui": http.StatusNotFound,
		"/console/ui/": http.StatusNotFound, "/console/../console.go": http.StatusNotFound,
	} {
		if got := get(path, "").Code; got != want || !Serves(path) {
			t.Errorf("%s: got %d, want %d", path, got, want)
		}
	}
	if Serves("/consoles") {
		t.Error("/consoles is taken for the console's")
	}
}
