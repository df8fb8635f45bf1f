package gateway_test

import (
	"sync"
	"testing"
)

func TestALongCopyDoesNotHoldUpItsFolder(t *testing.T) {
	w := newWorld(t)
	w.place("d/f", "x")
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
	w.place("f", "x")
	w.faults.set(func(point string) error {
		if point == "before open" {
			return w.store.Remove(t.Context(), "acme/f")
		}
		return nil
	})
	w.want(404, "ann", "GET f", "")
}
