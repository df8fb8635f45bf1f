//go:build integration

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// floodAudit writes 20 MB of audit records, and waits until some are sealed.
func floodAudit(leader *process) {
	const subjects = 20
	for i := range subjects {
		leader.do(201, fmt.Sprintf("PUT /v1/subjects/large-%d", i), `{"tenants":["acme"],"attributes":{"text":"`+strings.Repeat("x", 1_000_000)+`"}}`)
	}
	testenv.Await(leader.t, "a sealed segment", func() bool { return leader.metric("pdpd_audit_bytes") != "0" })
}

func (c client) countAudit(kind string) int {
	return len(list[record](c, "/v1/audit?tenant=acme&kind="+kind))
}

func TestClusterKeepsOneAuditChainAcrossLeaders(t *testing.T) {
	c := newCluster(t, 2)
	c.nodes[0].setUpAcme()
	floodAudit(c.nodes[0])
	c.nodes[0].kill()
	c.nodes[0].wait()

	next, backup := c.nodes[1], filepath.Join(t.TempDir(), "backup")
	next.do(201, "PUT /v1/subjects/late", `{"tenants":["acme"]}`)
	equal(t, "records of subjects", next.countAudit("put-subject"), 22)
	check(t, os.WriteFile(backup, next.do(200, "GET /v1/backup", ""), 0o600))
	run(t, 0, "is sound", "verify", backup)
}

func TestMigrateCarriesAuditSegments(t *testing.T) {
	data := t.TempDir()
	p := serve(t, "--data", data)
	p.setUpAcme()
	floodAudit(p)
	p.stop()

	c := newCluster(t, 0)
	run(t, 0, "copied and checked", "migrate", "--data", data, "--store", c.store)
	equal(t, "records of subjects", c.add().countAudit("put-subject"), 21)
}
