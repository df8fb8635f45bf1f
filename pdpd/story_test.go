package main

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

const sourceCodePolicy = "../policies/source-code.xml"

func TestDeveloperBecomesTester(t *testing.T) {
	p := serve(t, "--data", t.TempDir())
	p.hire()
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
	alice.start(use("alice", "read"))
	equal(t, "a stranger writes", p.refused(use("gus", "write")), "tenant-mismatch")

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
session-check alice /src/a.go Permit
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
	p.hire()
	writing, reading := p.start(aliceWrites), p.start(use("alice", "read"))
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
	p.hire()
	id := p.start(`{"subject":"alice","object":"/src/a.go","action":"write","leaseSeconds":1}`)
	if events := p.do(200, "GET /v1/sessions/"+id+"/events", ""); !strings.Contains(string(events), "lease-expired") {
		t.Errorf("the events are:\n%s", events)
	}
}

// shell runs commands as if they were pasted, and returns what they print.
func shell(t *testing.T, commands string, environment ...string) string {
	t.Helper()
	needUnix(t)
	testenv.Tool(t, "curl")
	cmd := command(t, "sh", "-ec", commands)
	cmd.Env = append(cmd.Env, environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s\n%v:\n%s", commands, err, output)
	}
	return string(output)
}

func TestReadme(t *testing.T) {
	example := regexp.MustCompile("(?s)```sh\n(curl -s http://127.0.0.1:8181/pdp .*?)```\\s*```json\n(.*?)\n```").FindStringSubmatch(readFile(t, "../README.md"))
	if example == nil {
		t.Fatal("the README has no call of /pdp with its answer")
	}
	for _, demo := range []string{"--demo=false", "--demo"} {
		p := serve(t, "--policies", "../policies", demo)
		answer := shell(t, strings.ReplaceAll(example[1], "http://127.0.0.1:8181", p.url))
		equal(t, demo, strings.TrimSpace(answer), example[2])
	}
}
