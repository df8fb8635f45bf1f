//go:build integration

package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// fingerprint changes with the name, time or content of any file in a folder.
func fingerprint(t *testing.T, folder string) (all string) {
	entries, err := os.ReadDir(folder)
	check(t, err)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && !entry.IsDir() {
			all += fmt.Sprintf("%s %v %x\n", entry.Name(), info.ModTime(), sha256.Sum256([]byte(readFile(t, folder, entry.Name()))))
		}
	}
	return all
}

// expectMigrated requires that a session is live in a database, and still depends
// on alice's role. It returns a backup from before it was revoked.
func expectMigrated(t *testing.T, url, session string) (backup string) {
	t.Helper()
	store, err := mongostore.Open(t.Context(), url, time.Minute)
	check(t, err)
	defer store.Close()
	file, err := os.Create(filepath.Join(t.TempDir(), "backup"))
	check(t, err)
	defer file.Close()
	check(t, mongostore.Backups{Store: store}.Backup(file))

	engine, err := xacml.New(xacml.Config{})
	check(t, err)
	service, err := ucon.Open(ucon.Config{Engine: engine, Store: store})
	check(t, err)
	defer service.Close()
	operator := ucon.Caller{Kind: ucon.AsOperator}
	found, err := service.Session(operator, session)
	check(t, err)
	equal(t, "the session", found.State, ucon.Accessing)
	check(t, service.Withdraw(operator, "acme", "developer", "alice"))
	found, err = service.Session(operator, session)
	check(t, err)
	equal(t, "the session without the role", found.State, ucon.Ended)
	return file.Name()
}

func TestMigrate(t *testing.T) {
	data, url, saved := t.TempDir(), testenv.Database(t), filepath.Join(t.TempDir(), "backup")
	p := serve(t, "--data", data)
	p.setUpAcme()
	p.do(201, "POST /v1/tenants/acme/policies", readFile(t, sourceCodePolicy))
	session := p.start(aliceWrites)
	run(t, 2, "in use by another process", "migrate", "--data", data, "--store", url)
	run(t, 0, "saved", "backup", "--server", p.url, "--data", data, saved)
	p.stop()

	before := fingerprint(t, data)
	run(t, 0, "copied and checked", "migrate", "--data", data, "--store", url)
	run(t, 2, "in use or has data", "migrate", "--data", data, "--store", url)
	equal(t, "the data folder", fingerprint(t, data), before)
	fromCluster := expectMigrated(t, url, session)

	for _, backup := range []string{saved, fromCluster} {
		url, whole := testenv.Database(t), readFile(t, backup)
		check(t, os.WriteFile(backup+".cut", []byte(whole[:len(whole)-9]), 0o600))
		run(t, 2, "cut short or damaged", "migrate", "--backup", backup+".cut", "--store", url)
		run(t, 0, "copied and checked", "migrate", "--backup", backup, "--store", url)
		equal(t, "a backup of the copy is the same", readFile(t, expectMigrated(t, url, session)) == whole, true)
	}

	// The way back, from a cluster to a single server.
	data = t.TempDir()
	p = serve(t, "--data", data)
	run(t, 0, "restored", "restore", "--server", p.url, "--data", data, fromCluster)
	equal(t, "audit records of alice", len(list[record](p.client, "/v1/audit?kind=put-subject")), 1)
}
