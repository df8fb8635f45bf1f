// Package neighbour has two tenants of one running pdpd: a [Neighbour], which does something
// costly, and a [Witness], which times its own calls meanwhile.
package neighbour

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/ucon"
)

var httpClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 100}}

// errRefused wraps the answers by which a server protects itself. They are no fault of a measure.
var errRefused = errors.New("refused")

// A Tenant calls a server as the admin, the enforcement point or a subject of one tenant.
type Tenant struct {
	url, name            string
	operator, admin, pep string
}

// NewTenant creates a tenant and its tokens.
func NewTenant(ctx context.Context, url, operatorToken, name string) (t *Tenant, err error) {
	t = &Tenant{url: url, name: name, operator: operatorToken}
	if _, err := t.call(ctx, t.operator, "PUT /v1/tenants/"+name, []byte("{}")); err != nil {
		return nil, err
	}
	if t.admin, err = t.issueToken(ctx, "/v1/tokens", fmt.Appendf(nil, `{"kind":"admin","tenant":%q}`, name)); err != nil {
		return nil, err
	}
	t.pep, err = t.issueToken(ctx, "/v1/tokens", fmt.Appendf(nil, `{"kind":"pep","tenant":%q}`, name))
	return t, err
}

func (t *Tenant) issueToken(ctx context.Context, path string, body []byte) (secret string, _ error) {
	answer, err := t.call(ctx, t.operator, "POST "+path, body)
	if err != nil {
		return "", err
	}
	var token ucon.Token
	err = json.Unmarshal(answer, &token)
	return token.Secret, err
}

// open takes a route such as "GET /v1/tenants", and requires success.
func (t *Tenant) open(ctx context.Context, token, route string, body []byte) (io.ReadCloser, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(ctx, method, t.url+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+token)
	if bytes.HasPrefix(body, []byte("{")) {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := httpClient.Do(request)
	if err != nil {
		return nil, err
	}
	if response.StatusCode/100 == 2 {
		return response.Body, nil
	}
	defer response.Body.Close()
	cause, _ := io.ReadAll(response.Body)
	err = fmt.Errorf("%s: %s: %.300s", route, response.Status, cause)
	switch response.StatusCode {
	case http.StatusTooManyRequests, http.StatusInsufficientStorage, http.StatusServiceUnavailable:
		return nil, fmt.Errorf("%w: %w", errRefused, err)
	}
	return nil, err
}

func (t *Tenant) call(ctx context.Context, token, route string, body []byte) ([]byte, error) {
	answer, err := t.open(ctx, token, route, body)
	if err != nil {
		return nil, err
	}
	defer answer.Close()
	return io.ReadAll(answer)
}

func (t *Tenant) uploadPolicy(ctx context.Context, document []byte) error {
	_, err := t.call(ctx, t.admin, "POST /v1/tenants/"+t.name+"/policies", document)
	return err
}

// entities returns the lines that import n subjects or objects with the same attributes.
func (t *Tenant) entities(kind string, n int, attributes string) (lines []byte) {
	for i := range n {
		lines = fmt.Appendf(lines, `{%q:%q,"tenants":[%q],"attributes":%s}`+"\n", kind, t.id(i), t.name, attributes)
	}
	return lines
}

// id returns that of the tenant's subject i, which is also that of its object i.
func (t *Tenant) id(i int) string { return fmt.Sprint(t.name, "-", i) }

func (t *Tenant) importLines(ctx context.Context, lines []byte) error {
	answer, err := t.call(ctx, t.admin, "POST /v1/import", lines)
	if err == nil && !bytes.Contains(answer, []byte(`"failed":0,"done":true`)) {
		return fmt.Errorf("an import has failed: %.300s", answer)
	}
	return err
}

// fill puts a policy in force, and stores some subjects and one object.
func (t *Tenant) fill(ctx context.Context, policy []byte, subjects int, ofSubjects, ofObject string) error {
	if err := t.uploadPolicy(ctx, policy); err != nil {
		return err
	}
	return t.importLines(ctx, append(t.entities("subject", subjects, ofSubjects), t.entities("object", 1, ofObject)...))
}

// A session has the members of a [ucon.Session] that are needed here.
type session struct {
	ID, Reason string
	Started    time.Time
}

func (t *Tenant) start(ctx context.Context, subject int, action string) (s session, _ error) {
	request := fmt.Appendf(nil, `{"subject":%q,"object":%q,"action":%q,"leaseSeconds":3600}`, t.id(subject), t.id(0), action)
	answer, err := t.call(ctx, t.pep, "POST /v1/sessions", request)
	if err != nil {
		return s, err
	}
	err = json.Unmarshal(answer, &s)
	return s, err
}

func (t *Tenant) end(ctx context.Context, s session) error {
	_, err := t.call(ctx, t.pep, "DELETE /v1/sessions/"+s.ID, nil)
	return err
}

// awaitEnd follows a session's events, and calls begun at the first. It returns when the
// event of its end arrived, and requires that no rule permitted it any longer.
func (t *Tenant) awaitEnd(ctx context.Context, s session, begun func()) (ended time.Time, _ error) {
	events, err := t.open(ctx, t.pep, "GET /v1/sessions/"+s.ID+"/events", nil)
	if err != nil {
		return ended, err
	}
	defer events.Close()
	lines, first := bufio.NewScanner(events), true
	for lines.Scan() { // to the end, so that the connection is used again
		data, found := bytes.CutPrefix(lines.Bytes(), []byte("data: "))
		if !found {
			continue
		}
		ended = time.Now()
		if err := json.Unmarshal(data, &s); err != nil {
			return ended, err
		}
		if first {
			first = false
			begun()
		}
	}
	if lines.Err() == nil && s.Reason != ucon.ReasonNotApplicable {
		return ended, fmt.Errorf("a stream has ended with the reason %q", s.Reason)
	}
	return ended, lines.Err()
}

// decision returns the body that asks /pdp whether a subject may read the object.
func (t *Tenant) decision(subject int) []byte {
	return []byte(population.ReadRequestJSON(t.id(subject), t.id(0)))
}

// decide requires a Permit.
func (t *Tenant) decide(ctx context.Context, request []byte) error {
	answer, err := t.call(ctx, t.pep, "POST /pdp", request)
	if err == nil && !bytes.Contains(answer, []byte(`"Permit"`)) {
		return fmt.Errorf("a decision is no Permit: %.300s", answer)
	}
	return err
}
