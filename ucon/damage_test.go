package ucon_test

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/testing/diskfault"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/bolt"
	"github.com/trucon/trucon/xacml"
)

// A banHistory is a store in which mallory has been banned by its last change. The operator's policy
// permits all others, those who are not stored too: so losing her record is as bad as losing the ban.
type banHistory struct {
	t      *testing.T
	config ucon.Config
	// images and notes are the store and the note of its last commit, after each change.
	images []diskfault.Image
	notes  [][]byte
	// path is where the faults are tried.
	path string
}

const noteSuffix = ".last-commit"

func newBanHistory(t *testing.T) *banHistory {
	h := &banHistory{t: t, path: filepath.Join(t.TempDir(), "db")}
	path := filepath.Join(t.TempDir(), "db")
	db := must(bolt.Open(path, bolt.Options{}))
	defer db.Close()
	w := open(t, ucon.Config{Store: db, UnrecordedDecisions: true})
	defer w.Close()
	h.config = w.config
	w.upload("", policy("p", deny(has(sub, "status", "banned")), permit(always)))
	must(w.PutTenant(operator, ucon.Tenant{ID: "a"}))
	w.put(ucon.Object, "doc", `{}`, "a")
	for i := range 8 { // for a table of several pages
		w.put(ucon.Subject, fmt.Sprintf("%c-user", 'h'+i), fmt.Sprintf(`{"text":%q}`, strings.Repeat("x", diskfault.PageSize/5)), "a")
	}
	for _, status := range []string{"new", "trial", "member", "warned", "banned"} {
		w.put(ucon.Subject, "mallory", fmt.Sprintf(`{"status":%q}`, status), "a")
		h.images, h.notes = append(h.images, diskfault.Take(t, path)), append(h.notes, must(os.ReadFile(path+noteSuffix)))
	}
	w.wantDecision(operator, request("h-user", "doc"), xacml.Permit)
	w.wantDecision(operator, request("stranger", "unknown"), xacml.Permit)
	w.wantDecision(operator, request("mallory", "unknown"), xacml.Deny)
	return h
}

func last[T any](items []T) T { return items[len(items)-1] }

// start opens a Service on an image. stop is nil if that is refused.
func (h *banHistory) start(image diskfault.Image, note []byte, options bolt.Options) (_ *ucon.Service, stop func(), _ error) {
	for path, data := range map[string][]byte{h.path: image, h.path + noteSuffix: note} {
		if err := os.WriteFile(path, data, 0o600); err != nil {
			h.t.Fatal(err)
		}
	}
	db, err := bolt.Open(h.path, options)
	if err != nil {
		return nil, nil, err
	}
	config := h.config
	config.Store = db
	s := must(ucon.Open(config)) // A store that has opened is sound.
	return s, func() { _, _ = s.Close(), db.Close() }, nil
}

// decide returns Indeterminate for a refusal.
func (h *banHistory) decide(s *ucon.Service, subject string) xacml.Decision {
	response, err := s.Decide(h.t.Context(), operator, request(subject, "unknown"))
	if err != nil {
		return xacml.Indeterminate
	}
	return response.Results[0].Decision
}

func TestDamagedPageNeverPermitsAfterAStart(t *testing.T) {
	h, refused := newBanHistory(t), 0
	for fault := range diskfault.PageFaults(h.images...) {
		s, stop, err := h.start(fault.Image, last(h.notes), bolt.Options{Scratch: true})
		if err != nil {
			refused++
			if !strings.Contains(err.Error(), "the file is damaged: ") {
				t.Errorf("%s: %v", fault.Name, err)
			}
			continue
		}
		if banned, other := h.decide(s, "mallory"), h.decide(s, "h-user"); banned != xacml.Deny || other != xacml.Permit {
			t.Errorf("%s: mallory gets %v, and another subject %v", fault.Name, banned, other)
		}
		stop()
	}
	if refused < 50 {
		t.Errorf("only %d faults were refused", refused)
	}
}

func TestDamagedPageNeverPermitsInARunningService(t *testing.T) {
	h, refused := newBanHistory(t), 0
	for fault := range diskfault.PageFaults(h.images...) {
		s, stop, err := h.start(last(h.images), last(h.notes), bolt.Options{Scratch: true})
		if err != nil {
			t.Fatal(err)
		}
		h.decide(s, "stranger") // which is then answered from memory
		// The start has made a commit, which leaves the pages of the subjects where they were.
		running := diskfault.Take(t, h.path)
		copy(running.Page(fault.Page), fault.Image.Page(fault.Page))
		fault.Image = running
		if !fault.HasCycle() {
			fault.Put(t, h.path)
		}
		switch decision := h.decide(s, "mallory"); {
		case decision == xacml.Indeterminate && s.Err() != nil && h.decide(s, "stranger") == xacml.Indeterminate:
			refused++
		case decision != xacml.Deny:
			t.Errorf("%s: mallory gets %v; the Service's error is %v", fault.Name, decision, s.Err())
		}
		stop()
	}
	if refused < 20 {
		t.Errorf("only %d faults were refused", refused)
	}
}

func TestTornOrDroppedWritesNeverPermit(t *testing.T) {
	h := newBanHistory(t)
	before := len(h.images) - 2
	for fault := range diskfault.PowerLosses(h.images[before], last(h.images)) {
		// A power loss before the ban was acknowledged: the server starts by itself, with or without it.
		s, stop, err := h.start(fault.Image, h.notes[before], bolt.Options{Scratch: true})
		if err != nil {
			t.Fatalf("%s: %v", fault.Name, err)
		}
		want := xacml.Permit
		if bytes.HasPrefix(fault.Image, last(h.images)[:2*diskfault.PageSize]) {
			want = xacml.Deny
		}
		if got := h.decide(s, "mallory"); got != want {
			t.Errorf("%s: mallory gets %v, want %v", fault.Name, got, want)
		}
		stop()

		// The disk has lost writes after it was acknowledged, the meta page's among them or not.
		withMeta := diskfault.Image(bytes.Clone(fault.Image))
		copy(withMeta, last(h.images)[:2*diskfault.PageSize])
		for _, image := range []diskfault.Image{fault.Image, withMeta} {
			s, stop, err := h.start(image, last(h.notes), bolt.Options{Scratch: true})
			if err != nil {
				continue
			}
			if got := h.decide(s, "mallory"); got != xacml.Deny {
				t.Errorf("%s after the acknowledgement: mallory gets %v", fault.Name, got)
			}
			stop()
		}
	}
}

func TestDamageIsFoundWithoutARequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := newBanHistory(t)
		s, stop, err := h.start(last(h.images), last(h.notes), bolt.Options{})
		if err != nil {
			t.Fatal(err)
		}
		defer stop()
		time.Sleep(time.Minute)
		if decision := h.decide(s, "h-user"); decision != xacml.Permit {
			t.Fatalf("before the damage, a subject gets %v", decision)
		}
		diskfault.Image(bytes.ReplaceAll(diskfault.Take(t, h.path), []byte(`"banned"`), []byte(`"tanned"`))).Put(t, h.path)
		time.Sleep(6 * time.Second)
		if err := s.Err(); err == nil || !strings.Contains(err.Error(), "does not match its checksum") {
			t.Errorf("the Service's error is %v", err)
		}
		if decision := h.decide(s, "h-user"); decision != xacml.Indeterminate {
			t.Errorf("a subject that is in memory gets %v", decision)
		}
	})
}

func TestLostAuditSegmentDoesNotStopDecisions(t *testing.T) {
	path := filepath.Join(t.TempDir(), "db")
	db := must(bolt.Open(path, bolt.Options{Scratch: true}))
	w := open(t, ucon.Config{Store: db}).populate(permit(always))
	w.wait(2 * time.Hour)
	w.ok(w.Sweep(t.Context())) // which seals the records so far
	w.ok(errors.Join(w.Close(), db.Close()))
	segments := must(filepath.Glob(filepath.Join(filepath.Dir(path), "segments-*", "*")))
	if len(segments) == 0 {
		t.Fatal("nothing has been sealed")
	}
	w.ok(os.Remove(segments[0]))

	db = must(bolt.Open(path, bolt.Options{Scratch: true}))
	defer db.Close()
	if report := must(ucon.VerifyAuditLog(t.Context(), db)); len(report.Faults) == 0 {
		t.Error("the audit log is taken to be whole")
	}
	w = open(t, ucon.Config{Store: db})
	defer w.Close()
	if _, err := w.Audit(operator, ucon.AuditQuery{}, ucon.Paging{}); err == nil || !strings.Contains(err.Error(), segments[0]+" is missing") {
		t.Errorf("a query of the audit log gives the error %v", err)
	}
	w.wantDecision(operator, request("ann", "doc"), xacml.Permit)
	w.start("ann", "doc")
}
