package main

import (
	"bufio"
	"io"
	"net/http"
	"testing"

	"github.com/trucon/trucon/internal/format/problem"
	"github.com/trucon/trucon/ucon"
)

func TestOneSubjectsStreamsLockNobodyOut(t *testing.T) {
	requireUnix(t)
	g := &gateway{process: launch(t, command(t, "sh", "-c", `ulimit -n 4096 && exec pdpd serve --policies "$0"`, sourceCodePolicy)).ready()}
	g.setUpAcme()
	g.do(201, "PUT /v1/subjects/bob", `{"tenants":["acme"],"roles":{"acme":["developer"]}}`)
	// Her token is not confined to a tenant.
	alice := client{t, g.url, decode[ucon.Token](t, g.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret}
	request, open := alice.head("GET /v1/sessions/"+alice.start(aliceWrites)+"/events"), 0
	for i := range 4200 {
		conn := alice.hold(request)
		answer := bufio.NewReader(conn)
		response, err := http.ReadResponse(answer, nil) //nolint:bodyclose // The connection is closed instead.
		if err != nil {
			t.Fatalf("stream %d: %v", i, err)
		}
		if response.StatusCode == http.StatusOK {
			open++
			continue
		}
		refusal := problem.Read(response, 1<<10)
		if refusal.Status != http.StatusTooManyRequests || refusal.Limit != "streamsPerSubject" || refusal.RetryAfter == 0 {
			t.Fatalf("stream %d: %+v", i, refusal)
		}
		if _, err := io.Copy(io.Discard, answer); err != nil {
			t.Fatalf("the server has not closed connection %d: %v", i, err)
		}
		conn.Close()
	}
	equal(t, "open streams", open, 768)

	end := g.watch(g.start(sessionRequest("bob", "write")))
	g.awaitMetric(`pdpd_tenant_usage{limit="streams",tenant="acme"} 769`)
	g.awaitMetric(`pdpd_limit_refusals_total{limit="streamsPerSubject"} 3432`)
	g.do(204, "DELETE /v1/subjects/bob", "")
	equal(t, "end of another subject's session", end(), "unknown-subject")
	g.do(204, "DELETE /v1/subjects/alice", "")
	g.awaitMetric(`pdpd_tenant_usage{limit="streams",tenant="acme"} 0`)
	g.awaitMetric(`pdpd_session_ends_total{reason="unknown-subject"} 2`)
}

func TestAFlagChangesTheDefaultLimits(t *testing.T) {
	p := serve(t, "--policies", sourceCodePolicy, "--tenant-limits", "sessions=1,fileBytes=2KiB", "--tenant-limits", "entities=none")
	p.setUpAcme()
	limits := decode[ucon.Limits](t, p.do(200, "GET /v1/tenants/acme/limits", ""))
	equal(t, "limits", [...]int64{limits["fileBytes"], limits["entities"], limits["tokens"]}, [...]int64{2048, -1, ucon.DefaultLimits()["tokens"]})
	p.start(aliceWrites)
	p.do(429, "POST /v1/sessions", aliceWrites)
	p.do(200, "PUT /v1/tenants/acme/limits", `{"sessions":2}`)
	p.do(200, "PUT /v1/tenants/acme", `{}`)
	p.start(aliceWrites)
	equal(t, "sessions in use", decode[ucon.Usage](t, p.do(200, "GET /v1/tenants/acme/usage", ""))["sessions"], 2)

	run(t, 2, `there is no limit "session"`, "serve", "--tenant-limits", "session=1")
	run(t, 2, "sessions must be a whole number, or none", "serve", "--tenant-limits", "sessions=1KiB")
}
