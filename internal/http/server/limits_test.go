package server

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// addTenant creates a tenant with limits, and returns the header for a token of its own.
func addTenant(t *testing.T, service *ucon.Service, name string, limits ucon.Limits) string {
	t.Helper()
	operator := ucon.Caller{Kind: ucon.AsOperator}
	if _, err := service.PutTenant(operator, ucon.Tenant{ID: name}); err != nil {
		t.Fatal(err)
	}
	if _, err := service.PutLimits(t.Context(), operator, name, limits); err != nil {
		t.Fatal(err)
	}
	token, err := service.IssueToken(operator, ucon.Token{Kind: ucon.AsPEP, Tenant: name})
	if err != nil {
		t.Fatal(err)
	}
	return "Authorization: Bearer " + token.Secret
}

func TestDecisionsPastTheRateGet429(t *testing.T) {
	config := newConfig(t)
	s, token := New(config), addTenant(t, config.Service(), "acme", ucon.Limits{model.LimitRequests: 0})
	for path, body := range map[string]string{
		"/pdp":                  jsonRequest("café"),
		"/access/v1/evaluation": `{"subject":{"type":"user","id":"ann"},"resource":{"type":"doc","id":"d"},"action":{"name":"café"}}`,
	} {
		got := s.answer(newRequest(http.MethodPost, path, body, token, "Content-Type: application/json"))
		if got.Code != http.StatusTooManyRequests || got.Header().Get("Retry-After") != "1" || !strings.Contains(got.Body.String(), "requestsPerSecond") {
			t.Errorf("%s: got %d %v %s", path, got.Code, got.Header(), got.Body)
		}
		if path == "/pdp" {
			if r := decode(t, "json", got.Body.Bytes()); r.Decision != "Indeterminate" || r.Status.StatusCode.Value != xacml.StatusProcessingError {
				t.Errorf("got %+v", r)
			}
		}
	}
}

func TestMetricsHaveOnlyTheTenantsNearestToALimit(t *testing.T) {
	config := newConfig(t)
	for i := range 50 {
		addTenant(t, config.Service(), fmt.Sprint("t", i), ucon.Limits{model.LimitTokens: int64(100 - i)})
	}
	metrics := New(config).answer(newRequest(http.MethodGet, "/metrics", "")).Body.String()
	for i := range 50 {
		usage := strings.Contains(metrics, fmt.Sprintf("pdpd_tenant_usage{limit=\"tokens\",tenant=\"t%d\"} 1\n", i))
		limit := strings.Contains(metrics, fmt.Sprintf("pdpd_tenant_limit{limit=\"tokens\",tenant=\"t%d\"} %d\n", i, 100-i))
		if want := i >= 30; usage != want || limit != want {
			t.Errorf("t%d: its usage is there: %t, and its limit: %t", i, usage, limit)
		}
	}
	if series := strings.Count(metrics, "\npdpd_tenant_usage{"); series != 240 {
		t.Errorf("there are %d series", series)
	}
}
