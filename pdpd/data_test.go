package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/ucon/store/bolt"
)

func TestRestartKeepsEverything(t *testing.T) {
	args := []string{"--data", filepath.Join(t.TempDir(), "data"), "--policies", sourceCodePolicy}
	first := serve(t, args...)
	first.setUpAcme()
	id := first.start(aliceWrites)
	end := first.watch(id)
	first.do(200, "POST /pdp", readFile(t, "testdata/fixture/request.json"))
	first.stop()
	equal(t, "end of a session that outlasts its stream", end(), "")
	equal(t, "token in the log", strings.Contains(first.log.String(), first.token), false)

	second := serve(t, append(args, "--audit-decisions=false")...)
	equal(t, "token", second.token, first.token)
	equal(t, "session", second.session(id).State, ucon.Accessing)
	second.do(200, "POST /pdp", readFile(t, "testdata/fixture/request.json"))
	equal(t, "recorded decisions", len(list[record](second.client, "/v1/audit?kind=decision")), 1)
}

func TestScratchServersRunSideBySide(t *testing.T) {
	one, two := serve(t), serve(t)
	one.setUpAcme()
	two.do(404, "GET /v1/tenants/acme", "")
	scratch := one.await(`nothing is kept.* scratch=(\S+)`)
	one.stop()
	_, err := os.Stat(scratch)
	equal(t, "the scratch folder is gone", os.IsNotExist(err), true)
}

func TestSecondProcess(t *testing.T) {
	data := t.TempDir()
	p := serve(t, "--data", data)
	run(t, 2, "pdpd.db is in use by another process", "serve", "--data", data)
	p.setUpAcme()
}

func TestNewerFormat(t *testing.T) {
	data := t.TempDir()
	db, err := bolt.Open(filepath.Join(data, "pdpd.db"), bolt.Options{})
	check(t, err)
	check(t, db.Commit(map[string]map[string][]byte{store.Meta: {"format": []byte("99")}}))
	var backup strings.Builder
	check(t, db.Backup(&backup))
	check(t, db.Close())

	before := readFile(t, data, "pdpd.db")
	run(t, 2, "format version 99", "serve", "--data", data)
	equal(t, "the store is untouched", readFile(t, data, "pdpd.db") == before, true)
	answer := serve(t).do(400, "POST /v1/restore", backup.String())
	equal(t, "a restore names the version", strings.Contains(string(answer), "format version 99"), true)
}

// A limit on the size of files stands in for a full disk.
func TestFullDisk(t *testing.T) {
	requireUnix(t)
	data := t.TempDir()
	p := launch(t, command(t, "sh", "-c", `ulimit -f 40000 && exec pdpd serve --tick 10ms --data "$0" --policies "$1"`, data, sourceCodePolicy)).ready()
	p.setUpAcme()
	id := p.start(aliceWrites)
	end := p.watch(id)
	large := fmt.Sprintf(`{"tenants":["acme"],"attributes":{"text":%q}}`, strings.Repeat("x", 50_000))
	status, stored := 201, -1
	for ; status == 201 && stored < 2000; stored++ {
		status, _, _ = p.try(fmt.Sprint("PUT /v1/objects/large", stored+1), large)
	}
	equal(t, "status of the write that did not fit", status, 503)
	end()
	equal(t, "exit status", p.wait(), 2)
	p.await("level=ERROR msg=\"the store has failed.*too large")

	p = serve(t, "--data", data, "--policies", sourceCodePolicy)
	p.do(200, fmt.Sprint("GET /v1/objects/large", stored-1), "")
	p.do(404, fmt.Sprint("GET /v1/objects/large", stored), "")
	equal(t, "session", p.session(id).State, ucon.Accessing)
}
