package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
)

const sourceCodePolicy = "../policies/source-code.xml"

func TestDeveloperBecomesTester(t *testing.T) {
	p := serve(t, "--data", t.TempDir())
	p.setUpAcme()
	p.do(201, "PUT /v1/tenants/acme/roles/tester", "{}")
	p.do(201, "POST /v1/tenants/acme/policies", readFile(t, sourceCodePolicy))
	p.do(201, "PUT /v1/tenants/globex", "{}")
	p.do(201, "PUT /v1/tenants/globex/roles/developer", "{}")
	p.do(201, "PUT /v1/subjects/gus", `{"tenants":["globex"],"roles":{"globex":["developer"]}}`)
	alice := p.client
	alice.token = decode[ucon.Token](t, p.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret

	end := alice.watch(alice.start(aliceWrites))
	p.do(204, "PUT /v1/tenants/acme/roles/tester/holders/alice", "")
	p.do(204, "DELETE /v1/tenants/acme/roles/developer/holders/alice", "")
	equal(t, "end", end(), "denied")
	equal(t, "a tester writes", alice.refused(aliceWrites), "denied")
	alice.start(sessionRequest("alice", "read"))
	equal(t, "a stranger writes", p.refused(sessionRequest("gus", "write")), "tenant-mismatch")

	var story []string
	for _, r := range list[record](p.client, "/v1/audit?order=oldest&tenant=acme") {
		words := strings.Fields(fmt.Sprintln(r.Kind, r.Subject, r.Object, r.Decision, r.Reason))
		story = append(story, strings.Join(words, " "))
	}
	equal(t, "audit log", strings.Join(story, "\n"), `put-tenant
put-role
put-subject alice
put-roles alice
put-object /src/a.go
put-role
put-policy
session-start alice /src/a.go Permit
grant-role alice
withdraw-role alice
session-end alice /src/a.go Deny denied
session-refused alice /src/a.go Deny denied
session-start alice /src/a.go Permit
session-refused gus /src/a.go Deny tenant-mismatch`)
}

func TestPolicyEditRevokes(t *testing.T) {
	path, policy := filepath.Join(t.TempDir(), "policy.xml"), readFile(t, sourceCodePolicy)
	check(t, os.WriteFile(path, []byte(policy), 0o600))
	p := serve(t, "--policies", path)
	p.setUpAcme()
	writing, reading := p.start(aliceWrites), p.start(sessionRequest("alice", "read"))
	end := p.watch(writing)

	check(t, os.WriteFile(path, []byte(policy[:100]), 0o600))
	p.await("reload failed")
	equal(t, "after a broken edit", p.session(writing).State, ucon.Accessing)

	check(t, os.WriteFile(path, []byte(strings.ReplaceAll(policy, ">write<", ">review<")), 0o600))
	equal(t, "end", end(), "denied")
	p.await("policies reloaded")
	equal(t, "the reader", p.session(reading).State, ucon.Accessing)
}

func TestTickEndsALease(t *testing.T) {
	p := serve(t, "--policies", sourceCodePolicy, "--tick", "10ms")
	p.setUpAcme()
	id := p.start(`{"subject":"alice","object":"/src/a.go","action":"write","leaseSeconds":1}`)
	if events := p.do(200, "GET /v1/sessions/"+id+"/events", ""); !strings.Contains(string(events), "lease-expired") {
		t.Errorf("the events are:\n%s", events)
	}
}
