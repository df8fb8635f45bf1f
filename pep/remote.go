package pep

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/trucon/trucon/ucon"
)

// A remote is a pdp behind the /v1 routes.
type remote struct {
	base, token string
	client      http.Client
}

const (
	// maxAnswer bounds the bytes of an answer, and of an event.
	maxAnswer = 4 << 20
	// idleConnections replaces net/http's two, which a busy server would outrun.
	idleConnections = 64
)

func newRemote(config Config) (*remote, error) {
	u, err := url.Parse(config.URL)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Host == "" || strings.ContainsAny(config.URL, "?#") {
		return nil, fmt.Errorf("the URL must be like http://HOST:PORT or https://HOST/PATH, not %.200q", config.URL)
	}
	// A token that was read from a file ends in a newline.
	r := &remote{base: strings.TrimRight(config.URL, "/") + "/v1", token: strings.TrimSpace(config.Token)}
	if strings.ContainsFunc(r.token, unicode.IsControl) {
		return nil, errors.New("the token must have no control characters")
	}
	if config.HTTPClient != nil {
		r.client = *config.HTTPClient
	} else if standard, ok := http.DefaultTransport.(*http.Transport); ok {
		transport := standard.Clone()
		transport.MaxIdleConnsPerHost, r.client.Transport = idleConnections, transport
	}
	// Following a redirect would send a start twice.
	r.client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	return r, nil
}

func (r *remote) start(ctx context.Context, request ucon.SessionRequest) (ucon.Session, error) {
	return r.session(ctx, http.MethodPost, "/sessions", struct {
		Subject      string   `json:"subject"`
		Object       string   `json:"object"`
		Action       string   `json:"action"`
		LeaseSeconds int64    `json:"leaseSeconds"`
		Fulfils      []string `json:"fulfils,omitempty"`
	}{request.Subject, request.Object, request.Action, int64(request.Lease / time.Second), request.Fulfils})
}

func (r *remote) renew(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return r.session(ctx, http.MethodPost, "/sessions/"+segment(id)+"/renew", map[string]int64{"bytes": bytes})
}

func (r *remote) end(ctx context.Context, id string, bytes int64) (ucon.Session, error) {
	return r.session(ctx, http.MethodDelete, "/sessions/"+segment(id)+"?bytes="+strconv.FormatInt(bytes, 10), nil)
}

func (r *remote) reportDuty(ctx context.Context, subject string, duty ucon.Duty) error {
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

// segment also escapes dots, since "." and ".." are ids like any other.
func segment(id string) string { return strings.ReplaceAll(url.PathEscape(id), ".", "%2E") }

// session makes a call that is answered with a session.
func (r *remote) session(ctx context.Context, method, path string, content any) (ucon.Session, error) {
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
func (r *remote) send(ctx context.Context, method, path string, content any) (io.ReadCloser, error) {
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
