package server

import (
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
	"testing/synctest"
)

func TestATransferIsNotClosedToMakeRoom(t *testing.T) {
	for _, path := range []string{"/files/a/doc", "/v1/sessions/1/events", "/v1/backup", "/v1/restore"} {
		synctest.Test(t, func(t *testing.T) {
			server := &http.Server{Handler: http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })}
			limitConnections(server, 2, slog.New(slog.DiscardHandler))
			begin := func(path string) *closeRecorder {
				conn := new(closeRecorder)
				r := httptest.NewRequestWithContext(server.ConnContext(t.Context(), conn), http.MethodGet, path, nil)
				go server.Handler.ServeHTTP(httptest.NewRecorder(), r)
				synctest.Wait()
				return conn
			}
			transfer, stalled := begin(path), begin("/pdp")
			begin("/pdp")
			if transfer.closed || !stalled.closed {
				t.Errorf("%s is closed: %v; the stalled request after it: %v", path, transfer.closed, stalled.closed)
			}
		})
	}
}

type closeRecorder struct {
	net.Conn
	closed bool
}

func (c *closeRecorder) Close() error {
	c.closed = true
	return nil
}
