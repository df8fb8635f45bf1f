package release

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestDataFolderOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		for name, end := range map[string]func(*server){"stopped": (*server).stop, "killed": (*server).kill} {
			t.Run(name, func(t *testing.T) {
				d, old := writeDataset(t, released)
				before := d.snapshot(old)
				end(old)
				d.checkUpgrade(t, before)
			})
		}
	})
}

// A restore ends the sessions and makes their after-use updates, so the release's own restore is the reference.
func TestBackupRestoresWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		d, old := writeDataset(t, released)
		audit := d.auditLog(old)
		backup := d.backUp(old, released)
		output(t, released.command("restore", "--server", old.url, "--data", d.dir, backup))
		want := d.askAboutDirectory(old)
		old.stop()
		check(t, os.Remove(filepath.Join(d.dir, "pdpd.db")))

		s := d.serve(t, current(t))
		s.expect(404, d.tokens["operator"], "GET /v1/tenants/acme", "")
		output(t, current(t).command("restore", "--server", s.url, "--data", d.dir, backup))
		compareAnswers(t, d.askAboutDirectory(s), want)
		for _, object := range liveSessions {
			d.checkMember(s, d.session(object), "reason", "restored")
		}
		d.checkMember(s, d.session("prepaid"), "reason", "ended")
		d.checkMember(s, "/v1/subjects/support", "attributes.downloaded", "300")
		d.checkMember(s, "/v1/objects/book", "attributes.loans", "1")
		d.checkAccess(s)
		d.checkAuditContinues(s, audit)
	})
}

func (d *dataset) backUp(s *server, b build) (path string) {
	s.t.Helper()
	path = filepath.Join(s.t.TempDir(), "backup")
	output(s.t, b.command("backup", "--server", s.url, "--data", d.dir, path))
	return path
}

// A snapshot is all that a server says about a dataset.
type snapshot struct {
	answers answers
	audit   []any
}

// answers has the status and the body of each response, by caller and request.
type answers map[string]any

func (d *dataset) snapshot(s *server) snapshot {
	all := d.askAboutDirectory(s)
	for object := range d.sessions {
		d.ask(all, s, "pep", "GET "+d.session(object), "")
	}
	for _, query := range []string{"subject=erin", "subject=support", "object=book", "subject=erin&state=ended"} {
		d.ask(all, s, "operator", "GET /v1/sessions?"+query, "")
	}
	return snapshot{all, d.auditLog(s)}
}

// askAboutDirectory asks about all but sessions and the audit log.
func (d *dataset) askAboutDirectory(s *server) answers {
	all := answers{}
	for _, caller := range []string{"operator", "acme", "globex"} {
		for _, path := range []string{
			"tenants", "subjects", "objects", "subjects?tenant=globex", "objects?tenant=globex", "tokens", "policies",
			"subjects/support", "subjects/dave", "subjects/erin/tokens", "objects/handbook", "objects/deleted",
			"policies/urn:trucon:example:onA3-three-readers", "tenants/acme/roles/lead/holders",
		} {
			d.ask(all, s, caller, "GET /v1/"+path, "")
		}
	}
	for _, tenant := range []string{"acme", "globex"} {
		for _, path := range []string{
			"roles", "roles/staff/holders", "policies", "policies/labels", "policies/labels/revisions",
			"policies/labels?revision=1", "policies/labels?revision=2",
		} {
			d.ask(all, s, tenant, "GET /v1/tenants/"+tenant+"/"+path, "")
		}
	}
	for holder := range d.tokens {
		d.ask(all, s, holder, "GET /v1/whoami", "")
		d.ask(all, s, holder, "GET /files/acme/plans/", "")
		d.ask(all, s, holder, "GET "+secretFile, "")
	}
	for _, subject := range []string{"alice", "bob", "carol", "dave", "erin", "support"} {
		for _, object := range []string{secretFile, "handbook", "metered", "prepaid"} {
			d.ask(all, s, "operator", "POST /pdp", xacmlRequest(subject, object))
		}
	}
	return all
}

func (d *dataset) ask(all answers, s *server, caller, request, body string) {
	s.t.Helper()
	got := s.send(d.tokens[caller], request, body)
	// A session that a tick is checking is as live as any other.
	text := strings.ReplaceAll(got.body, `"state":"checking"`, `"state":"accessing"`)
	answer := object{"status": got.status, "body": text}
	if values := decode(text); values != nil {
		answer["body"] = values
	}
	if got.status >= 400 { // the wording of an error is not promised
		answer["body"] = member(text, "reason")
	}
	all[fmt.Sprintf("%s: %s %s", caller, request, body)] = answer
}

func compareAnswers(t *testing.T, got, want answers) {
	t.Helper()
	for _, question := range slices.Sorted(maps.Keys(want)) {
		if !includes(got[question], want[question]) {
			t.Errorf("%s\n got %s\nwant %s", question, encode(t, got[question]), encode(t, want[question]))
		}
	}
}

// includes reports whether two JSON values are equal but for members that the product has gained.
func includes(got, want any) bool {
	switch want := want.(type) {
	case []any:
		got, ok := got.([]any)
		return ok && slices.EqualFunc(got, want, includes)
	case object:
		got, ok := got.(object)
		if !ok {
			return false
		}
		for name := range keyedByData {
			_, isMap := got[name].(object)
			if isMap && !reflect.DeepEqual(got[name], want[name]) {
				return false
			}
		}
		for name, value := range want {
			if !includes(got[name], value) {
				return false
			}
		}
		return true
	default:
		return got == want
	}
}

func encode(t *testing.T, value any) string {
	t.Helper()
	data, err := json.Marshal(value)
	check(t, err)
	return string(data)
}

// checkUpgrade serves a release's dataset with the current code, and carries on with its sessions.
func (d *dataset) checkUpgrade(t *testing.T, before snapshot, flags ...string) {
	s := d.serve(t, current(t), flags...)
	compareAnswers(t, d.snapshot(s).answers, before.answers)
	d.checkAccess(s)

	// The 100 bytes that the release has charged are not charged again.
	s.expect(200, d.tokens["pep"], "POST "+d.session("quota")+"/renew", `{"bytes":150}`)
	s.await(d.tokens["acme"], "GET /v1/subjects/erin", `"quota":850`)
	// A session is still checked when what it has read changes.
	s.expect(200, d.tokens["acme"], "PATCH /v1/objects/book", `{"attributes":{"withdrawn":true}}`)
	d.checkMember(s, d.session("book"), "reason", "denied")
	// One that a subject has started still ends with its token.
	token := member(s.expect(200, d.tokens["erin"], "GET /v1/whoami", ""), "token")
	s.expect(204, d.tokens["acme"], "DELETE /v1/tokens/"+token, "")
	d.checkMember(s, d.session("course"), "reason", "token-ended")
	// One that the release has revoked is still charged for the bytes that are reported late.
	s.expect(200, d.tokens["pep"], "DELETE "+d.session("stream")+"?bytes=70", "")
	for _, object := range []string{"metered", "quota", "report"} {
		renewed := s.expect(200, d.tokens["pep"], "POST "+d.session(object)+"/renew", "")
		expires, err := time.Parse(time.RFC3339, member(renewed, "expires"))
		if err != nil || time.Until(expires) < 30*time.Minute {
			t.Errorf("a renewal does not give the lease of an hour: %s", renewed)
		}
		s.expect(200, d.tokens["pep"], "DELETE "+d.session(object), "")
		d.checkMember(s, d.session(object), "reason", "ended")
	}
	d.checkUpdatesMadeOnce(s)

	// Neither a restart nor a second end repeats an update.
	s.stop()
	s = d.serve(t, current(t), flags...)
	for object := range d.sessions {
		s.expect(200, d.tokens["acme"], "DELETE "+d.session(object), "")
	}
	d.checkUpdatesMadeOnce(s)
	d.checkAuditContinues(s, before.audit)
}

func (d *dataset) checkUpdatesMadeOnce(s *server) {
	s.t.Helper()
	d.checkMember(s, "/v1/subjects/support", "attributes.downloaded", "300")
	d.checkMember(s, "/v1/objects/book", "attributes.loans", "1")
	d.checkMember(s, "/v1/subjects/alice", "attributes.downloaded", "70")
	d.checkMember(s, "/v1/subjects/erin", "attributes.quota", "850")
	d.checkMember(s, "/v1/subjects/erin", "attributes.credits", "4")
}

// checkAccess checks that what is stored still bears on what callers may do.
func (d *dataset) checkAccess(s *server) {
	s.t.Helper()
	for holder, status := range map[string]int{
		"alice":   200,
		"support": 200, // by the overlay of acme
		"bob":     403, // by the file's label
		"dave":    403, // by his temporary attribute
		"carol":   403, // of another tenant
		"revoked": 401,
	} {
		if got := s.send(d.tokens[holder], "GET "+secretFile, ""); got.status != status {
			s.t.Errorf("%s reads the labelled file: status %d, want %d", holder, got.status, status)
		}
	}
	s.expect(409, d.tokens["acme"], "PUT /v1/tenants/acme/roles/lead/holders/bob", "")
	s.expect(409, d.tokens["acme"], "PUT /v1/tenants/acme/roles/auditor/holders/bob", "")
	rollback := s.expect(201, d.tokens["acme"], "POST "+labelsPolicy+"/rollback", `{"revision":1}`)
	if got := member(rollback, "revision"); got != "4" {
		s.t.Errorf("the revision after 3 is %s", got)
	}
}

// checkMember checks a member, such as "attributes.loans", of what acme's admin gets at a path.
func (d *dataset) checkMember(s *server, path, name, want string) {
	s.t.Helper()
	body := s.expect(200, d.tokens["acme"], "GET "+path, "")
	if got := member(body, strings.Split(name, ".")...); got != want {
		s.t.Errorf("%s: %s is %q, want %q", path, name, got, want)
	}
}

// checkAuditContinues checks that the log starts with the release's records, and has one end for each session.
func (d *dataset) checkAuditContinues(s *server, before []any) {
	t := s.t
	t.Helper()
	log := d.auditLog(s)
	if len(before) == 0 || len(log) <= len(before) {
		t.Fatalf("the audit log had %d records, and has %d", len(before), len(log))
	}
	var lastID int64
	ends := map[any]int{}
	for i, record := range log {
		if i < len(before) && !includes(record, before[i]) {
			t.Fatalf("audit record\n got %s\nwant %s", encode(t, record), encode(t, before[i]))
		}
		number, _ := at(record, "id").(json.Number)
		id, err := number.Int64()
		check(t, err)
		if id <= lastID {
			t.Errorf("the audit record %d follows %d", id, lastID)
		}
		lastID = id
		if at(record, "kind") == "session-end" {
			ends[at(record, "session")]++
		}
	}
	for object, id := range d.sessions {
		if ends[id] != 1 {
			t.Errorf("the session on %s has %d records of its end", object, ends[id])
		}
	}
}
