package main

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/diskfault"
)

// banPolicy permits all but a subject whose stored status is "banned".
const banPolicy = `<Policy xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17" PolicyId="ban" Version="1"
  RuleCombiningAlgId="urn:oasis:names:tc:xacml:3.0:rule-combining-algorithm:permit-unless-deny"><Target/>
  <Rule RuleId="banned" Effect="Deny"><Target><AnyOf><AllOf><Match MatchId="urn:oasis:names:tc:xacml:1.0:function:string-equal">
    <AttributeValue DataType="http://www.w3.org/2001/XMLSchema#string">banned</AttributeValue>
    <AttributeDesignator Category="urn:oasis:names:tc:xacml:1.0:subject-category:access-subject" AttributeId="status"
      DataType="http://www.w3.org/2001/XMLSchema#string" MustBePresent="false"/>
  </Match></AllOf></AnyOf></Target></Rule>
</Policy>`

// bannedRecord is in mallory's record, and in the audit record of her ban.
const bannedRecord = `"banned"`

func asks(subject string) string {
	return fmt.Sprintf(`{"Request":{"AccessSubject":{"Attribute":[{"AttributeId":"urn:oasis:names:tc:xacml:1.0:subject:subject-id","Value":%q}]}}}`, subject)
}

func (c client) expectDecision(subject, want string) {
	c.t.Helper()
	if answer := c.do(200, "POST /pdp", asks(subject)); !bytes.Contains(answer, []byte(`"`+want+`"`)) {
		c.t.Fatalf("%s gets %s, want %s", subject, answer, want)
	}
}

// A banFolder is the data folder of a server that was killed just after it had banned mallory.
type banFolder struct {
	data, store, backup string
	args                []string
}

func newBanFolder(t *testing.T) banFolder {
	data, other := t.TempDir(), t.TempDir()
	policy := filepath.Join(other, "ban.xml")
	check(t, os.WriteFile(policy, []byte(banPolicy), 0o600))
	f := banFolder{data, filepath.Join(data, "pdpd.db"), filepath.Join(other, "backup"), []string{"--data", data, "--policies", policy, "--audit-decisions=false"}}
	p := serve(t, f.args...)
	p.do(201, "PUT /v1/tenants/acme", "{}")
	// With these the subjects have a page of their own, which a start does not write anew.
	p.do(201, "PUT /v1/subjects/other", fmt.Sprintf(`{"tenants":["acme"],"attributes":{"text":%q}}`, strings.Repeat("x", diskfault.PageSize/3)))
	p.do(201, "PUT /v1/subjects/mallory", `{"tenants":["acme"]}`)
	p.do(200, "PATCH /v1/subjects/mallory", `{"attributes":{"status":"banned"}}`)
	p.expectDecision("stranger", "Permit")
	p.expectDecision("mallory", "Deny")
	run(t, 0, "saved", "backup", "--server", p.url, "--data", data, f.backup)
	run(t, 2, "stop the server, or take a backup and verify that", "verify", data)
	p.kill()
	p.wait()
	return f
}

func zeroPagesWith(image diskfault.Image, text string) diskfault.Image {
	for id := range len(image) / diskfault.PageSize {
		if bytes.Contains(image.Page(id), []byte(text)) {
			clear(image.Page(id))
		}
	}
	return image
}

func TestDamagedStoreDoesNotStart(t *testing.T) {
	f := newBanFolder(t)
	run(t, 0, "is sound", "verify", "--data", f.data)
	sound := diskfault.Take(t, f.store)
	rolledBack := diskfault.Image(bytes.Clone(sound))
	clear(rolledBack.Page(rolledBack.NewestMeta()))
	for _, tt := range []struct {
		want  string
		image []byte
	}{
		{"it has been emptied", nil},
		{"so it has been rolled back", rolledBack},
		{"does not match its checksum", bytes.ReplaceAll(sound, []byte(bannedRecord), []byte(`"tanned"`))},
		{"does not match its checksum", bytes.ReplaceAll(sound, []byte("mallory"), []byte("mellory"))},
		{"has been zeroed", zeroPagesWith(bytes.Clone(sound), bannedRecord)},
	} {
		check(t, os.WriteFile(f.store, tt.image, 0o600))
		run(t, 2, tt.want, append([]string{"serve"}, f.args...)...)
		run(t, 1, tt.want, "verify", f.data)
		equal(t, "the store is untouched", readFile(t, f.store) == string(tt.image), true)
	}

	// What the message says to do works.
	run(t, 2, "move the file and its .last-commit away, start the server, and restore a backup", append([]string{"serve"}, f.args...)...)
	run(t, 0, "is sound", "verify", f.backup)
	check(t, os.Rename(f.store, f.store+".damaged"))
	check(t, os.Remove(f.store+".last-commit"))
	p := serve(t, f.args...)
	run(t, 0, "restored", "restore", "--server", p.url, "--data", f.data, f.backup)
	p.expectDecision("mallory", "Deny")
	p.stop()
	run(t, 0, "is sound", "verify", f.data)
}

func TestServerThatMeetsDamageIsNotReady(t *testing.T) {
	requireUnix(t)
	f := newBanFolder(t)
	p := serve(t, append(f.args, "--shutdown-delay", "3s")...)
	p.expectDecision("stranger", "Permit")
	zeroPagesWith(diskfault.Take(t, f.store), bannedRecord).Put(t, f.store)
	p.do(503, "POST /pdp", asks("mallory"))
	p.do(503, "GET /readyz", "")
	p.do(503, "POST /pdp", asks("stranger"))
	p.await(`level=ERROR msg="the store has failed.*pdpd.db: the file is damaged`)
	equal(t, "exit status", p.wait(), 2)
}

func TestVerifyBackup(t *testing.T) {
	f := newBanFolder(t)
	run(t, 0, "audit records: ", "verify", f.backup)
	run(t, 1, "no-such-head", "verify", "--head", "no-such-head", f.backup)
	backup := []byte(readFile(t, f.backup))
	backup[len(backup)/2] ^= 1
	check(t, os.WriteFile(f.backup, backup, 0o600))
	run(t, 1, "cut short or damaged", "verify", f.backup)
}
