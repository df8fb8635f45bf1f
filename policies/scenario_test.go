package policies_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/boltstore"
	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

var operator = ucon.Caller{Kind: ucon.AsOperator}

const file = "file"

// A stage has all the examples in force, one object, and a clock that starts at 08:00.
type stage struct {
	*ucon.Service
	elapsed atomic.Int64
	// sessions has each subject's latest.
	sessions map[string]string
}

// A step does something on a stage, or checks something there.
type step func(*stage) error

func embedded(t *testing.T, engine *xacml.Engine) []*xacml.Policy {
	t.Helper()
	var documents []xacml.Document
	check(t, fs.WalkDir(policies.FS, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := policies.FS.ReadFile(name)
		documents = append(documents, xacml.Document{Name: name, Data: data})
		return err
	}))
	compiled, err := engine.Compile(documents...)
	check(t, err)
	return compiled
}

func newStage(t *testing.T, model string) *stage {
	t.Helper()
	s := &stage{sessions: map[string]string{}}
	now := func() time.Time {
		return time.Date(2030, 1, 7, 8, 0, 0, 0, time.UTC).Add(time.Duration(s.elapsed.Load()))
	}
	engine, err := xacml.New(xacml.Config{Now: now})
	check(t, err)
	store, err := boltstore.Open(filepath.Join(t.TempDir(), "store"), boltstore.Options{Scratch: true})
	check(t, err)
	s.Service, err = ucon.Open(ucon.Config{Engine: engine, Store: store, Policies: embedded(t, engine), Now: now})
	check(t, err)
	t.Cleanup(func() { check(t, errors.Join(s.Close(), store.Close())) })

	_, err = s.PutTenant(operator, ucon.Tenant{ID: "acme"})
	check(t, err)
	for _, id := range []string{file, "ann", "bob", "cat", "dan"} {
		_, err = s.PutEntity(operator, ucon.Definition{Kind: kindOf(id), ID: id, Tenants: []string{"acme"}})
		check(t, err)
	}
	check(t, set(file, "model", xacml.String(model))(s))
	return s
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func kindOf(id string) ucon.Kind {
	if id == file {
		return ucon.Object
	}
	return ucon.Subject
}

func expect(what, got, want string, err error) error {
	if err == nil && got != want {
		return fmt.Errorf("%s is %q, want %q", what, got, want)
	}
	return err
}

func set(id, name string, value xacml.Value) step {
	return func(s *stage) error { return s.PatchEntity(operator, kindOf(id), id, ucon.Attributes{name: {value}}) }
}

// has compares all of an entity's attributes, apart from the model, with JSON.
func has(id, want string) step {
	return func(s *stage) error {
		entity, err := s.Entity(operator, kindOf(id), id)
		delete(entity.Attributes, "model")
		got, marshalErr := json.Marshal(entity.Attributes)
		return expect(id, string(got), want, errors.Join(err, marshalErr))
	}
}

func refused(subject, reason string) step {
	return func(s *stage) error {
		session, err := s.StartSession(operator, ucon.SessionRequest{Subject: subject, Object: file, Action: "read", Lease: 24 * time.Hour})
		if refusal, ok := errors.AsType[*ucon.Refusal](err); ok {
			return expect("the refusal", refusal.Reason, reason, nil)
		}
		s.sessions[subject] = session.ID
		return errors.Join(expect("the refusal", "", reason, err), live(subject)(s))
	}
}

func starts(subject string) step { return refused(subject, "") }

func ended(subject, reason string) step {
	return func(s *stage) error {
		session, err := s.Session(operator, s.sessions[subject])
		return expect("the reason for the end of "+subject+"'s session", session.Reason, reason, err)
	}
}

func live(subject string) step { return ended(subject, "") }

func stops(subject string, bytes int64) step {
	return func(s *stage) error {
		_, err := s.EndSession(operator, s.sessions[subject], bytes)
		return err
	}
}

func hasRead(subject string, bytes int64) step {
	return func(s *stage) error {
		_, err := s.RenewSession(operator, s.sessions[subject], bytes)
		return err
	}
}

func does(subject, duty string) step {
	return func(s *stage) error { return s.ReportDuty(operator, "", subject, duty) }
}

func undoes(subject, duty string) step {
	return func(s *stage) error { return s.ResetDuty(operator, "", subject, duty) }
}

// wait lets time pass, with one tick at its end.
func wait(d time.Duration) step {
	return func(s *stage) error {
		s.elapsed.Add(int64(d))
		return s.Tick()
	}
}
