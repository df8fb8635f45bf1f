package server

import (
	"encoding/json"
	"encoding/xml"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

// policy permits the action "café", and denies "delete".
var policy = `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="p" Version="1"
  RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:deny-overrides"><Target/>` +
	rule("Permit", "café") + rule("Deny", "delete") + `</Policy>`

func rule(effect, action string) string {
	return fmt.Sprintf(`<Rule RuleId=%[1]q Effect=%[1]q><Target><AnyOf><AllOf>
  <Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
  <AttributeValue DataType=%[3]q>%[2]s</AttributeValue>
  <AttributeDesignator Category=%[4]q AttributeId=%[5]q DataType=%[3]q MustBePresent="false"/>
  </Match></AllOf></AnyOf></Target></Rule>`, effect, action, xacml.TypeString, xacml.Action, xacml.ActionID)
}

func xmlRequest(action string) string {
	return fmt.Sprintf(`<Request xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" ReturnPolicyIdList="false" CombinedDecision="false">
  <Attributes Category=%q><Attribute AttributeId=%q IncludeInResult="false">
  <AttributeValue DataType=%q>%s</AttributeValue></Attribute></Attributes></Request>`,
		xacml.Action, xacml.ActionID, xacml.TypeString, action)
}

// jsonRequest asks for a decision on each action.
func jsonRequest(actions ...string) string {
	categories := make([]string, len(actions))
	for i, action := range actions {
		categories[i] = `{"Attribute":[{"AttributeId":"` + xacml.ActionID + `","Value":"` + action + `"}]}`
	}
	return `{"Request":{"Action":[` + strings.Join(categories, ",") + `]}}`
}

// noAction is a request that makes the engine ask its sources.
const noAction = `{"Request":{"Resource":{"Attribute":[{"AttributeId":"a","Value":"b"}]}}}`

const operatorToken = "the-operator"

func newConfig(tb testing.TB, sources ...xacml.AttributeSource) Config {
	tb.Helper()
	engine, err := xacml.New(xacml.Config{Sources: sources})
	if err != nil {
		tb.Fatal(err)
	}
	compiled, err := engine.Compile(xacml.Document{Name: "p.xml", Data: []byte(policy)})
	if err != nil {
		tb.Fatal(err)
	}
	store, err := bolt.Open(filepath.Join(tb.TempDir(), "store"), bolt.Options{Scratch: true})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { store.Close() })
	service, err := ucon.Open(ucon.Config{Engine: engine, Store: store, Policies: compiled, OperatorToken: operatorToken})
	if err != nil {
		tb.Fatal(err)
	}
	tb.Cleanup(func() { service.Close() })
	return Config{
		Engine: engine, Service: func() *ucon.Service { return service }, Backups: store, Timeouts: DefaultTimeouts(),
		Log: slog.New(slog.DiscardHandler), Metrics: prometheus.NewRegistry(),
	}
}

// newRequest takes its headers as "Name: value".
func newRequest(method, path, body string, headers ...string) *http.Request {
	r := httptest.NewRequest(method, "http://localhost:8181"+path, strings.NewReader(body))
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		r.Header.Add(name, value)
	}
	return r
}

func (s *Server) answer(r *http.Request) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	s.routes(true).ServeHTTP(w, r)
	return w
}

type result struct {
	Decision string
	Status   struct {
		StatusCode struct {
			Value string `xml:",attr"`
		}
		StatusMessage string
	}
}

// decode reads a Response of one Result, in the format that its type claims.
func decode(t *testing.T, contentType string, body []byte) result {
	t.Helper()
	var response struct {
		Results []result `xml:"Result" json:"Response"`
	}
	unmarshal := xml.Unmarshal
	if strings.Contains(contentType, "json") {
		unmarshal = json.Unmarshal
	}
	if err := unmarshal(body, &response); err != nil || len(response.Results) != 1 {
		t.Fatalf("not a Response of one Result as %q: %v\n%s", contentType, err, body)
	}
	return response.Results[0]
}
