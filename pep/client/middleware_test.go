package client_test

import (
	"bufio"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/pep/client"
	"github.com/trucon/trucon/ucon"
)

func describe(r *http.Request) client.Access {
	return client.Access{Subject: r.URL.Query().Get("user"), Object: r.URL.Path[1:], Action: "read"}
}

const handbookURL = "http://127.0.0.1/handbook?user=ann"

// A site serves a handler behind the middleware.
type site func(http.HandlerFunc) *http.Client

func inBothProtocols(t *testing.T, test func(*testing.T, *world, site)) {
	t.Helper()
	for major := 1; major <= 2; major++ {
		t.Run(fmt.Sprint("HTTP", major), func(t *testing.T) {
			bothWays(t, func(t *testing.T, w *world) {
				test(t, w, func(handler http.HandlerFunc) *http.Client {
					return &http.Client{Transport: serve(t, w.client().Middleware(describe)(handler), major)}
				})
			})
		})
	}
}

func TestMiddlewareRefuses(t *testing.T) {
	for name, c := range map[string]struct {
		target  string
		prepare func(*world, *http.Request)
		status  int
		want    string
	}{
		"denied":        {handbookURL, func(w *world, _ *http.Request) { w.dismiss() }, 403, `{"title":"Forbidden","status":403,"reason":"denied"}`},
		"duty":          {"/archive?user=ann", nil, 403, `"reason":"duty-outstanding","duties":[{"name":"accept-terms"`},
		"nobody":        {"/handbook", nil, 403, `"reason":"unknown-subject"`},
		"bad id":        {"/a%0Ab?user=ann", nil, 400, `"detail":"object: `},
		"failed store":  {handbookURL, func(w *world, _ *http.Request) { w.store.fail() }, 503, "could not be decided"},
		"refused token": {handbookURL, func(w *world, _ *http.Request) { w.config.Token = "wrong" }, 503, "could not be decided"},
		"limit": {handbookURL, func(w *world, r *http.Request) {
			must(w.PutLimits(r.Context(), operator, "acme", ucon.Limits{"sessions": 0}))
		}, 429, `"status":429,"limit":"sessions"}`},
		"HTTP 1.0": {handbookURL, func(_ *world, r *http.Request) { r.ProtoMinor = 0 }, 505, "HTTP/1.1"},
	} {
		t.Run(name, func(t *testing.T) {
			bothWays(t, func(t *testing.T, w *world) {
				got, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, c.target, nil)
				if c.prepare != nil {
					c.prepare(w, r)
				}
				w.client().Middleware(describe)(http.NotFoundHandler()).ServeHTTP(got, r)
				if got.Code != c.status || !strings.Contains(got.Body.String(), c.want) {
					t.Errorf("got %d %s, want %d with %s", got.Code, got.Body, c.status, c.want)
				}
			})
		})
	}
}

func TestMiddlewareWithoutItsServer(t *testing.T) {
	overHTTP(t, func(t *testing.T, w *world) {
		w.network.set(down, "start")
		got := httptest.NewRecorder()
		w.client().Middleware(describe)(http.NotFoundHandler()).ServeHTTP(got, httptest.NewRequest(http.MethodGet, handbookURL, nil))
		if got.Code != http.StatusServiceUnavailable {
			t.Errorf("got %d %s", got.Code, got.Body)
		}
	})
}

func TestMiddlewareMetersBothWays(t *testing.T) {
	inBothProtocols(t, func(t *testing.T, w *world, open site) {
		text := strings.Repeat("0123456789", 10_000)
		response, err := open(func(out http.ResponseWriter, r *http.Request) {
			control := http.NewResponseController(out)
			check(control.EnableFullDuplex())
			check(control.SetReadDeadline(time.Time{}))
			check(control.SetWriteDeadline(time.Time{}))
			body := must(io.ReadAll(r.Body))
			out.WriteHeader(http.StatusCreated)
			must(out.Write(append(body, '!')))
		}).Post(handbookURL, "text/plain", strings.NewReader(text))
		check(err)
		defer response.Body.Close()
		if body := must(io.ReadAll(response.Body)); response.StatusCode != http.StatusCreated || string(body) != text+"!" {
			t.Errorf("got %s with %d bytes", response.Status, len(body))
		}
		advance(0)
		w.wantEnded(ucon.ReasonEnded, 200_001)
	})
}

func TestHeadIsNotMetered(t *testing.T) {
	inBothProtocols(t, func(_ *testing.T, w *world, open site) {
		check(must(open(http.NotFound).Head(handbookURL)).Body.Close()) //nolint:bodyclose // it is, behind must
		advance(0)
		w.wantEnded(ucon.ReasonEnded, 0)
	})
}

func TestRevocationBreaksTheResponse(t *testing.T) {
	for name, rest := range map[string]func(http.ResponseWriter, *http.Request) error{
		"a handler that returns quietly": func(out http.ResponseWriter, r *http.Request) error {
			<-r.Context().Done()
			return http.NewResponseController(out).Flush()
		},
		"a write to a stalled client": func(out http.ResponseWriter, _ *http.Request) error {
			_, err := out.Write(make([]byte, 8<<20))
			return err
		},
		"a handler that lifts the deadline": func(out http.ResponseWriter, r *http.Request) error {
			<-r.Context().Done()
			return http.NewResponseController(out).SetWriteDeadline(time.Time{})
		},
	} {
		t.Run(name, func(t *testing.T) {
			inBothProtocols(t, func(t *testing.T, w *world, open site) {
				failed := make(chan error, 1)
				response, err := open(func(out http.ResponseWriter, r *http.Request) {
					must(io.WriteString(out, "the first part"))
					out.(http.Flusher).Flush()
					failed <- rest(out, r)
				}).Get(handbookURL)
				check(err)
				defer response.Body.Close()
				advance(time.Second)
				if len(failed) > 0 {
					t.Fatalf("the handler did not block: %v", <-failed)
				}
				w.dismiss()
				wantRevocation(t, <-failed, ucon.ReasonDenied)
				if body, err := io.ReadAll(response.Body); err == nil || !strings.HasPrefix(string(body), "the first part") {
					t.Errorf("got %d bytes and the error %v", len(body), err)
				}
			})
		})
	}
}

func TestRevocationBeforeTheResponse(t *testing.T) {
	inBothProtocols(t, func(t *testing.T, w *world, open site) {
		upload, stalled := io.Pipe()
		defer stalled.Close()
		time.AfterFunc(time.Second, w.dismiss)
		response, err := open(func(out http.ResponseWriter, r *http.Request) {
			out.Header().Set("Etag", `"secret"`)
			_, err := io.ReadAll(r.Body)
			wantRevocation(t, err, ucon.ReasonDenied)
			http.Error(out, "the upload failed", http.StatusInternalServerError)
		}).Post(handbookURL, "text/plain", upload)
		check(err)
		defer response.Body.Close()
		body := string(must(io.ReadAll(response.Body)))
		if response.StatusCode != http.StatusForbidden || !strings.Contains(body, `"reason":"denied"`) || response.Header.Get("Etag") != "" {
			t.Errorf("got %s %v %s", response.Status, response.Header, body)
		}
	})
}

func TestHijackedConnection(t *testing.T) {
	bothWays(t, func(t *testing.T, w *world) {
		failed := make(chan error, 1)
		echo := w.client().Middleware(describe)(http.HandlerFunc(func(out http.ResponseWriter, _ *http.Request) {
			conn, _, err := http.NewResponseController(out).Hijack()
			check(err)
			_, err = io.Copy(conn, conn)
			failed <- err
		}))
		conn := must(serve(t, echo, 1).DialContext(t.Context(), "", ""))
		must(io.WriteString(conn, "GET "+handbookURL+" HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\nping\n"))
		lines := bufio.NewReader(conn)
		if got := must(lines.ReadString('\n')); got != "ping\n" {
			t.Errorf("the echo is %q", got)
		}
		advance(lease / 3)
		w.dismiss()
		wantRevocation(t, <-failed, ucon.ReasonDenied)
		if _, err := lines.ReadByte(); err == nil {
			t.Error("the connection is still open")
		}
		w.wantEnded(ucon.ReasonDenied, 10)
	})
}
