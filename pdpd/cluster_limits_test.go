//go:build integration

package main

import (
	"testing"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

func TestClusterKeepsLimitsWhenItsLeaderDies(t *testing.T) {
	c := newCluster(t, 2, "--staleness", staleness.String())
	follower := c.nodes[1]
	follower.setUpCounting()
	follower.do(201, "POST /v1/tenants/acme/policies", readFile(t, "testdata/counting.xml"))
	follower.start(aliceWrites)
	usage := func() ucon.Usage { return decode[ucon.Usage](t, follower.do(200, "GET /v1/tenants/acme/usage", "")) }
	before := usage()["policyBytes"]
	follower.do(204, "DELETE /v1/tenants/acme/revisions", "")
	equal(t, "room has come back", usage()["policyBytes"] < before, true)
	follower.do(200, "PUT /v1/tenants/acme/limits", `{"sessions":1,"entities":2}`)
	wantRefusals := func() {
		t.Helper()
		response, err := follower.open("POST /v1/sessions", aliceWrites)
		check(t, err)
		defer response.Body.Close()
		refusal := problem.Read(response, 1<<10)
		if refusal.Status != 429 || refusal.Limit != "sessions" || refusal.RetryAfter == 0 {
			t.Errorf("a second start gets %+v", refusal)
		}
		follower.do(507, "PUT /v1/objects/more", `{"tenants":["acme"]}`)
		equal(t, "entities", usage()["entities"], 2)
	}
	wantRefusals()

	c.nodes[0].kill()
	testenv.Await(t, "a leader", func() bool {
		status, _, _ := follower.try("PUT /v1/tenants/acme", "{}")
		return status == 200
	})
	wantRefusals()
}
