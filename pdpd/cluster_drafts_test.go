//go:build integration

package main

import (
	"net/http"
	"os"
	"strings"
	"testing"
)

func TestClusterFollowerServesAnEditor(t *testing.T) {
	c := newCluster(t, 1)
	document, err := os.ReadFile("../policies/source-code.xml")
	check(t, err)
	live, draft := string(document), strings.Replace(string(document), ">tester<", ">auditor<", 1)
	c.nodes[0].do(201, "PUT /v1/tenants/acme", "")
	follower := c.add()
	follower.do(201, "POST /v1/tenants/acme/policies", live)
	equal(t, "a change is found", strings.Contains(string(follower.do(200, "POST /v1/tenants/acme/drafts/diff", draft)), "auditor"), true)

	for _, want := range []int{http.StatusCreated, http.StatusPreconditionFailed} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, follower.url+"/v1/tenants/acme/policies", strings.NewReader(draft))
		check(t, err)
		request.Header = http.Header{"Authorization": {"Bearer " + follower.token}, "If-Match": {`"1"`}}
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		response.Body.Close()
		equal(t, "status", response.StatusCode, want)
		equal(t, "ETag", response.Header.Get("ETag"), `"2"`)
	}
}
