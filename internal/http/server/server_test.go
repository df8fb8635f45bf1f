package server

import (
	"encoding/json"
	"encoding/xml"
	"net/http"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
)

func TestRoutes(t *testing.T) {
	tests := []struct {
		method, path, accept string
		code                 int
		contentType, body    string
	}{
		{"GET", "/", "", 200, plainXML, "<resources"},
		{"GET", "/", "text/html,application/xml;q=0.9,*/*;q=0.8", 200, plainXML, "<resources"},
		{"GET", "/", "application/home+xml", 200, "application/home+xml", "<resources"},
		{"GET", "/", "application/json-home", 200, "application/json-home", `"resources"`},
		{"GET", "/", "application/json, application/xml;q=0.5", 200, plainJSON, `"resources"`},
		{"GET", "/", "image/png", 406, "text/plain", "application/json-home"},
		{"POST", "/", "", 405, "text/plain", ""},
		{"GET", "/healthz", "", 200, "text/plain", "ok\n"},
		{"HEAD", "/healthz", "", 200, "text/plain", ""},
		{"GET", "/readyz", "", 200, "text/plain", "ok\n"},
		{"GET", "/pdp/more", "", 404, "text/plain", ""},
	}
	s := New(newConfig(t))
	for _, tt := range tests {
		w := s.answer(newRequest(tt.method, tt.path, "", "Accept: "+tt.accept))
		contentType := w.Header().Get("Content-Type")
		if w.Code != tt.code || contentType != tt.contentType+"; charset=utf-8" || !strings.Contains(w.Body.String(), tt.body) {
			t.Errorf("%+v: got %d, %s: %s", tt, w.Code, contentType, w.Body)
		}
	}
}

func TestHomeLinksToThePDP(t *testing.T) {
	const relation = "http://docs.oasis-open.org/ns/xacml/relation/pdp"
	s := New(newConfig(t))

	var document struct {
		XMLName  xml.Name `xml:"http://ietf.org/ns/home-documents resources"`
		Resource struct {
			Rel  string `xml:"rel,attr"`
			Link struct {
				Href string `xml:"href,attr"`
			} `xml:"http://www.w3.org/2005/Atom link"`
		} `xml:"resource"`
	}
	err := xml.Unmarshal(s.answer(newRequest(http.MethodGet, "/", "")).Body.Bytes(), &document)
	if err != nil || document.Resource.Rel != relation || document.Resource.Link.Href != "/pdp" {
		t.Errorf("XML: got %+v, %v", document, err)
	}

	var home map[string]map[string]map[string]string
	err = json.Unmarshal(s.answer(newRequest(http.MethodGet, "/", "", "Accept: application/json-home")).Body.Bytes(), &home)
	if err != nil || home["resources"][relation]["href"] != "/pdp" {
		t.Errorf("JSON: got %v, %v", home, err)
	}
}

func TestMetrics(t *testing.T) {
	s := New(newConfig(t))
	seed(s.config.Service())
	for range 2 {
		must(s.config.Service().StartSession(operator, ucon.SessionRequest{Subject: "alice", Object: "file", Action: "café"}))
	}
	for _, body := range []string{xmlRequest("café"), jsonRequest("café", "delete", "café"), "{"} {
		s.answer(newRequest(http.MethodPost, "/pdp", body))
	}
	s.answer(newRequest(http.MethodGet, "/pdp", ""))
	got := s.answer(newRequest(http.MethodGet, "/metrics", "")).Body.String()
	for _, want := range []string{
		`pdpd_decisions_total{decision="Permit"} 3`,
		`pdpd_decisions_total{decision="Deny"} 1`,
		`pdpd_decisions_total{decision="NotApplicable"} 0`,
		`pdpd_decisions_total{decision="Indeterminate"} 0`,
		`pdpd_malformed_requests_total{code="400"} 1`,
		`pdpd_malformed_requests_total{code="405"} 1`,
		`pdpd_malformed_requests_total{code="413"} 0`,
		`pdpd_request_duration_seconds_count 2`,
		`pdpd_tenants 1`,
		`pdpd_sessions 2`,
		`pdpd_operator_policies 1`,
	} {
		if !strings.Contains(got, want+"\n") {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}
