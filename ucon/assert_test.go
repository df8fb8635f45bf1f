package ucon_test

import (
	"encoding/json"
	"errors"
	"strings"
	"sync"
	"testing"
)

// must is for what only a fault in the test itself, or one that others test, can make fail.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func wantJSON(t *testing.T, got any, want string) {
	t.Helper()
	if text := string(must(json.Marshal(got))); text != want {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

func wantLines(t *testing.T, got []string, want ...string) {
	t.Helper()
	if a, b := strings.Join(got, "\n"), strings.Join(want, "\n"); a != b || len(got) != len(want) {
		t.Errorf("got:\n%s\nwant:\n%s", a, b)
	}
}

// wantError wants an error of a kind, with some text in it. A nil kind wants none.
func wantError(t *testing.T, err, kind error, text string) {
	t.Helper()
	if !errors.Is(err, kind) || err != nil && !strings.Contains(err.Error(), text) {
		t.Errorf("got the error %v, want %v with %q", err, kind, text)
	}
}

func errorOf[T any](_ T, err error) error { return err }

func thirdOf[T, U any](_ T, _ U, err error) error { return err }

// together runs f n times at once.
func together(n int, f func(i int)) {
	var group sync.WaitGroup
	for i := range n {
		group.Go(func() { f(i) })
	}
	group.Wait()
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
