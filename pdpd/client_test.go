package main

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
)

// A client calls a server with a token.
type client struct {
	t          *testing.T
	url, token string
}

// open takes a route such as "GET /v1/tenants".
func (c client) open(route, body string) (*http.Response, error) {
	method, path, _ := strings.Cut(route, " ")
	request, err := http.NewRequestWithContext(c.t.Context(), method, c.url+path, strings.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+c.token)
	request.Close = true // a spare connection would delay a shutdown
	return http.DefaultClient.Do(request)
}

func (c client) try(route, body string) (status int, answer []byte, err error) {
	response, err := c.open(route, body)
	if err != nil {
		return 0, nil, err
	}
	defer response.Body.Close()
	answer, err = io.ReadAll(response.Body)
	return response.StatusCode, answer, err
}

// do requires a status.
func (c client) do(want int, route, body string) []byte {
	c.t.Helper()
	status, answer, err := c.try(route, body)
	check(c.t, err)
	if status != want {
		c.t.Fatalf("%s: got %d %s, want %d", route, status, answer, want)
	}
	return answer
}

func decode[T any](t *testing.T, data []byte) (value T) {
	t.Helper()
	check(t, json.Unmarshal(data, &value))
	return value
}

// list reads every page. path has a query.
func list[T any](c client, path string) (items []T) {
	c.t.Helper()
	for after := ""; ; {
		page := decode[ucon.Page[T]](c.t, c.do(200, "GET "+path+"&limit=1000&after="+url.QueryEscape(after), ""))
		items, after = append(items, page.Items...), page.Next
		if after == "" {
			return items
		}
	}
}

// A record is one of the audit log.
type record struct {
	Kind, Subject, Object, Action, Session, Decision, Reason string
	Data                                                     struct{ Name string }
}

// sessionRequest returns the request for a session on /src/a.go.
func sessionRequest(subject, action string) string {
	return fmt.Sprintf(`{"subject":%q,"object":"/src/a.go","action":%q}`, subject, action)
}

func (c client) start(request string) (id string) {
	c.t.Helper()
	session := decode[ucon.Session](c.t, c.do(201, "POST /v1/sessions", request))
	equal(c.t, "state of a new session", session.State, ucon.Accessing)
	return session.ID
}

func (c client) refused(request string) (reason string) {
	c.t.Helper()
	return decode[ucon.Refusal](c.t, c.do(403, "POST /v1/sessions", request)).Reason
}

func (c client) session(id string) ucon.Session {
	c.t.Helper()
	return decode[ucon.Session](c.t, c.do(200, "GET /v1/sessions/"+id, ""))
}

// watch reads the first event of a live session. end waits for its stream to
// close, and returns the reason in the last event.
func (c client) watch(id string) (end func() (reason string)) {
	c.t.Helper()
	response, err := c.open("GET /v1/sessions/"+id+"/events", "")
	check(c.t, err)
	c.t.Cleanup(func() { response.Body.Close() })
	lines := bufio.NewScanner(response.Body)
	lines.Scan()
	equal(c.t, "first event", lines.Text(), "event: accessing")
	return func() (reason string) {
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				reason = decode[ucon.Session](c.t, []byte(data)).Reason
			}
		}
		return reason
	}
}

// setUpAcme creates the tenant acme, with the developer alice and the object /src/a.go.
func (c client) setUpAcme() {
	c.t.Helper()
	c.do(201, "PUT /v1/tenants/acme", "{}")
	c.do(201, "PUT /v1/tenants/acme/roles/developer", "{}")
	c.do(201, "PUT /v1/subjects/alice", `{"tenants":["acme"],"roles":{"acme":["developer"]}}`)
	c.do(201, "PUT /v1/objects/%2Fsrc%2Fa.go", `{"tenants":["acme"]}`)
}

const aliceWrites = `{"subject":"alice","object":"/src/a.go","action":"write"}`
