package client

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
)

// A remotePDP is a server, which is called by its /v1 routes.
type remotePDP struct {
	base, token string
	client      http.Client
}

const (
	// maxAnswer bounds the bytes of an answer, and of an event.
	maxAnswer = 4 << 20
	// idleConnections replaces net/http's two, which a busy server would outrun.
	idleConnections = 64
)

func newRemotePDP(address, token string, client *http.Client) (*remotePDP, error) {
	u, err := url.Parse(address)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.ContainsAny(address, "?#") {
		return nil, fmt.Errorf("the URL must be like http://HOST:PORT or https://HOST/PATH, not %.200q", address)
	}
	r := &remotePDP{base: strings.TrimRight(address, "/") + "/v1", token: token}
	if client != nil {
		r.client = *client
	} else if standard, ok := http.DefaultTransport.(*http.Transport); ok {
		transport := standard.Clone()
		transport.MaxIdleConnsPerHost, r.client.Transport = idleConnections, transport
	}
	// Following a redirect would send a start twice.
	r.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return r, nil
}

func (r *remotePDP) start(ctx context.Context, request ucon.SessionRequest) (ucon.Session, error) {
	return r.session(ctx, http.MethodPost, "/sessions", struct {
		Subject      string   `json:"subject"`
		Object       string   `json:"object"`
		Action       string   `json:"action"`
		LeaseSeconds int64    `json:"leaseSeconds"`
		Fulfils      []string `json:"fulfils,omitempty"`
	}{request.Subject, request.Object, request.Action, int64(request.Lease / time.Second), request.Fulfils})
}

func (r *remotePDP) renew(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return r.session(ctx, http.MethodPost, "/sessions/"+segment(id)+"/renew", map[string]int64{"bytes": bytes})
}

func (r *remotePDP) end(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return r.session(ctx, http.MethodDelete, "/sessions/"+segment(id)+"?bytes="+strconv.FormatInt(bytes, 10), nil)
}

func (r *remotePDP) reportDuty(ctx context.Context, subject string, duty ucon.Duty) error {
	path := "/subjects/" + segment(subject) + "/duties/" + segment(duty.Name)
	if duty.Tenant != "" {
		path += "?tenant=" + url.QueryEscape(duty.Tenant)
	}
	body, err := r.send(ctx, http.MethodPut, path, nil)
	if err != nil {
		return err
	}
	return body.Close()
}

// segment escapes an id for a path. It escapes dots too, since "." and ".." are ids like any other.
func segment(id string) string { return strings.ReplaceAll(url.PathEscape(id), ".", "%2E") }

// session makes a call that is answered with a session.
func (r *remotePDP) session(ctx context.Context, method, path string, content any) (ucon.Session, error) {
	body, err := r.send(ctx, method, path, content)
	if err != nil {
		return ucon.Session{}, err
	}
	defer body.Close()
	data, err := io.ReadAll(io.LimitReader(body, maxAnswer))
	if err != nil {
		return ucon.Session{}, unreachable(err)
	}
	return decodeSession(data)
}

// send returns the body of a successful answer.
func (r *remotePDP) send(ctx context.Context, method, path string, content any) (io.ReadCloser, error) {
	var body bytes.Buffer
	if content != nil {
		if err := json.NewEncoder(&body).Encode(content); err != nil {
			return nil, err
		}
	}
	request, err := http.NewRequestWithContext(ctx, method, r.base+path, &body)
	if err != nil {
		return nil, err
	}
	if content != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	if r.token != "" {
		request.Header.Set("Authorization", "Bearer "+r.token)
	}
	response, err := r.client.Do(request)
	if err != nil {
		return nil, unreachable(err)
	}
	if response.StatusCode/100 != 2 {
		defer response.Body.Close()
		return nil, decodeProblem(response)
	}
	return response.Body, nil
}

// decodeSession is strict, so that a 200 from something else grants nothing.
func decodeSession(data []byte) (ucon.Session, error) {
	var s ucon.Session
	err := json.Unmarshal(data, &s)
	if err != nil || s.ID == "" || !slices.Contains([]ucon.State{ucon.Accessing, ucon.Checking, ucon.Ended}, s.State) {
		return ucon.Session{}, unreachable(fmt.Errorf("the answer %.100q is not a session", data))
	}
	return s, nil
}

// decodeProblem returns the error that the Service gave the server.
func decodeProblem(response *http.Response) error {
	status := fmt.Sprintf("the answer is %.100q", response.Status)
	if err := problem.Read(response, maxAnswer).Cause(status); err != nil {
		return err
	}
	return unreachable(errors.New(status))
}

// maxSilence is how long a stream may be silent. The server sends a heartbeat every 15 s.
const maxSilence = 40 * time.Second

// watch reads server-sent events. Their names repeat the state, so only the data counts.
func (r *remotePDP) watch(ctx context.Context, id string, update func(ucon.Session)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	silence := time.AfterFunc(maxSilence, cancel)
	defer silence.Stop()
	body, err := r.send(ctx, http.MethodGet, "/sessions/"+segment(id)+"/events", nil)
	if err != nil {
		return err
	}
	defer body.Close()
	lines := bufio.NewScanner(body)
	lines.Buffer(nil, maxAnswer)
	for lines.Scan() {
		silence.Reset(maxSilence)
		if data, isData := bytes.CutPrefix(lines.Bytes(), []byte("data:")); isData {
			session, err := decodeSession(data)
			if err != nil {
				return err
			}
			update(session)
		}
	}
	if err := lines.Err(); err != nil {
		return unreachable(err)
	}
	return unreachable(io.EOF)
}
