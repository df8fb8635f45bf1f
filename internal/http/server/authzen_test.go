package server

import (
	"net/http/httptest"
	"strings"
	"testing"
)

func TestAuthZENOverHTTP(t *testing.T) {
	const (
		evaluation, metadata = "POST /access/v1/evaluation", "GET /.well-known/authzen-configuration"
		body                 = `{"subject":{"type":"user","id":"a"},"action":{"name":"café"},"resource":{"type":"cup","id":"b"}}`
		asJSON, asText       = "application/json", "text/plain; charset=utf-8"
	)
	s := New(newConfig(t))
	for _, test := range []struct {
		route, header     string
		loopback          bool
		code              int
		contentType, want string
	}{
		{evaluation, "A: b", true, 200, asJSON, `{"decision":true}`},
		{evaluation, "Authorization: Bearer " + operatorToken, false, 200, asJSON, `{"decision":true}`},
		{evaluation, "A: b", false, 401, asText, "a token is needed"},
		{evaluation, "Authorization: Bearer wrong", true, 401, asText, "token"},
		{evaluation, "Origin: http://elsewhere.test", true, 403, asText, "needs a token"},
		{evaluation, "Content-Encoding: gzip", true, 415, asText, "uncompressed"},
		{"GET /access/v1/evaluations", "A: b", true, 405, asText, "POST"},
		{"POST /access/v1/search/action", "A: b", true, 200, asJSON, `[{"name":"café"}]`},
		{"POST /access/v1/search/subject", "A: b", false, 401, asText, "a token is needed"},
		{metadata, "A: b", false, 200, asJSON, `"policy_decision_point":"http://localhost:8181"`},
		{metadata, "X-Forwarded-Proto: https", true, 200, asJSON, `"search_action_endpoint":"https://localhost:8181/access/v1/search/action"`},
	} {
		method, path, _ := strings.Cut(test.route, " ")
		w := httptest.NewRecorder()
		s.routes(test.loopback).ServeHTTP(w, newRequest(method, path, body, test.header, "Content-Type: "+asJSON, "X-Request-ID: any text"))
		h := w.Header()
		if w.Code != test.code || h.Get("Content-Type") != test.contentType || !strings.Contains(w.Body.String(), test.want) ||
			h.Get("X-Request-ID") != "any text" || (w.Code == 401) != (h.Get("WWW-Authenticate") != "") {
			t.Errorf("%+v: got %d %v %s", test, w.Code, h, w.Body)
		}
	}
	metrics := s.answer(newRequest("GET", "/metrics", "")).Body.String()
	for _, want := range []string{`pdpd_decisions_total{decision="Permit"} 2`, `pdpd_malformed_requests_total{code="401"} 3`} {
		if !strings.Contains(metrics, want+"\n") {
			t.Errorf("the metrics lack %s", want)
		}
	}
}
