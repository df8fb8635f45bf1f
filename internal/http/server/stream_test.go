package server

import (
	"bytes"
	"context"
	"crypto/rand"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

// An inMemoryServer is a server on a pipeListener, with a client that calls it as the operator.
type inMemoryServer struct {
	config     Config
	client     http.Client
	base       string
	stop, wait func()
}

// overEachProtocol runs test over HTTP/1.1 and HTTP/2, which treat deadlines differently.
func overEachProtocol(t *testing.T, test func(*testing.T, *inMemoryServer)) {
	credentials := must(newCredentials(t).Load())
	for protocol, scheme := range map[string]string{"HTTP/1.1": "http", "HTTP/2": "https"} {
		t.Run(protocol, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				network := newPipeListener()
				r := &inMemoryServer{config: newConfig(t), base: scheme + "://localhost/v1"}
				if scheme == "https" {
					r.config.TLS = credentials.Clone()
				}
				seed(r.config.Service())
				r.stop, r.wait = start(t, r.config, network)
				r.client.Transport = &http.Transport{
					DialContext: func(context.Context, string, string) (net.Conn, error) {
						client, server := net.Pipe()
						network.connections <- server
						return client, nil
					},
					// The certificate is not yet valid by synctest's clock.
					TLSClientConfig: &tls.Config{InsecureSkipVerify: true}, ForceAttemptHTTP2: true,
					HTTP2: &http.HTTP2Config{MaxReceiveBufferPerStream: 64 << 10},
				}
				defer r.client.CloseIdleConnections()
				test(t, r)
			})
		})
	}
}

// call returns the status and body of an answer, which it reads through pace.
func (r *inMemoryServer) call(method, path string, body io.Reader, pace func(io.Reader) io.Reader) (int, string, error) {
	request := must(http.NewRequest(method, r.base+path, body))
	request.Header.Set("Authorization", "Bearer "+operatorToken)
	response, err := r.client.Do(request)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	got, err := io.ReadAll(pace(response.Body))
	return response.StatusCode, string(got), err
}

// A slowReader pauses before each piece.
type slowReader struct {
	io.Reader
	piece int
	pause time.Duration
	left  int
}

func (s *slowReader) Read(p []byte) (int, error) {
	if s.left == 0 {
		time.Sleep(s.pause)
		s.left = s.piece
	}
	n, err := s.Reader.Read(p[:min(len(p), s.left)])
	s.left -= n
	return n, err
}

func slowly(r io.Reader) io.Reader {
	return &slowReader{Reader: r, piece: 64 << 10, pause: 20 * time.Second}
}

func atOnce(r io.Reader) io.Reader { return r }

func TestTransfersOutliveTheTimeouts(t *testing.T) {
	var lines bytes.Buffer
	for i := range 50 {
		noise := make([]byte, 8<<10)
		must(rand.Read(noise))
		fmt.Fprintf(&lines, `{"object":"o%d","tenants":["acme"],"attributes":{"a":"%x"}}`+"\n", i, noise)
	}
	overEachProtocol(t, func(t *testing.T, r *inMemoryServer) {
		transfer := func(method, path string, body io.Reader, pace func(io.Reader) io.Reader, want string) string {
			begin := time.Now()
			code, got, err := r.call(method, path, body, pace)
			if d := r.config.Timeouts; code >= 300 || err != nil || !strings.Contains(got, want) || time.Since(begin) <= d.Header+d.Body+d.Decision+d.Write {
				t.Fatalf("%s: got %d, %.300q, %v after %v; want %q after all time-outs", path, code, got, err, time.Since(begin), want)
			}
			return got
		}
		transfer("POST", "/import", slowly(bytes.NewReader(lines.Bytes())), atOnce, `"imported":50,"failed":0,"done":true`)
		transfer("GET", "/audit/export", nil, slowly, `"object":"o49"`)
		backup := transfer("GET", "/backup", nil, slowly, "trucon backup")
		transfer("POST", "/restore", slowly(strings.NewReader(backup)), atOnce, "")
	})
}

func TestStalledUpload(t *testing.T) {
	overEachProtocol(t, func(t *testing.T, r *inMemoryServer) {
		for _, path := range []string{"/import", "/restore"} {
			body, sending := io.Pipe()
			go sending.Write([]byte(`{"object":`)) //nolint:errcheck // a failure shows in the response
			begin := time.Now()
			code, got, err := r.call("POST", path, body, atOnce)
			if code != http.StatusRequestTimeout || time.Since(begin) != r.config.Timeouts.Body {
				t.Errorf("%s: got %d, %q, %v after %v", path, code, got, err, time.Since(begin))
			}
			sending.Close()
		}
	})
}

func TestEventsOutliveTheTimeoutsButNotTheServer(t *testing.T) {
	overEachProtocol(t, func(t *testing.T, r *inMemoryServer) {
		session := must(r.config.Service().StartSession(operator, ucon.SessionRequest{Subject: "alice", Object: "file", Action: "café"}))
		const lifetime = 200 * time.Second
		begin := time.Now()
		time.AfterFunc(lifetime, r.stop)
		_, got, err := r.call("GET", "/sessions/"+session.ID+"/events", nil, atOnce)
		if err != nil || !strings.HasPrefix(got, "event: accessing\n") || strings.Count(got, ": heartbeat\n\n") != 13 || time.Since(begin) != lifetime {
			t.Errorf("got %q, %v after %v", got, err, time.Since(begin))
		}
		r.wait()
		if time.Since(begin) >= lifetime+r.config.Timeouts.Shutdown {
			t.Errorf("the shutdown took %v", time.Since(begin)-lifetime)
		}
	})
}
