package demo

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/ucon/store/memory"
	"github.com/trucon/trucon/xacml"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, policyPaths ...string) (*ucon.Service, ucon.Config) {
	engine, err := xacml.New(xacml.Config{})
	check(t, err)
	files, err := finder.Read(engine, policyPaths...)
	check(t, err)
	evening := func() time.Time { return time.Date(2030, 1, 7, 20, 0, 0, 0, time.UTC) }
	config := ucon.Config{Engine: engine, Store: memory.New(), Policies: files, Now: evening}
	s, err := ucon.Open(config)
	check(t, err)
	t.Cleanup(func() { check(t, s.Close()) })
	return s, config
}

// expectSeeded starts sessions until one is refused, or five have started.
func expectSeeded(t *testing.T, s *ucon.Service) {
	for _, tt := range []struct {
		subject, object, action string
		admitted                int
		reason                  string
	}{
		{"王芳", "/src/acme/main.go", "write", 5, ""},
		{"bob", "/src/acme/main.go", "write", 0, ucon.ReasonDenied},
		{"dave", "/src/globex/main_test.go", "read", 5, ""},
		{"dave", "/src/acme/main.go", "read", 0, ucon.ReasonTenantMismatch},
		{"alice", "/library/one-hour", "read", 5, ""},
		{"alice", "/library/prepaid-credits", "read", 3, ucon.ReasonDenied},
		{"alice", "/library/three-readers", "read", 3, ucon.ReasonDenied},
		{"alice", "/library/accept-terms", "read", 0, ucon.ReasonDuty},
		{"alice", "/library/office-hours", "read", 0, ucon.ReasonDenied},
	} {
		admitted, reason := 0, ""
		for ; admitted < 5; admitted++ {
			_, err := s.StartSession(operator, ucon.SessionRequest{Subject: tt.subject, Object: tt.object, Action: tt.action})
			if refusal, ok := errors.AsType[*ucon.Refusal](err); ok {
				reason = refusal.Reason
				break
			}
			check(t, err)
		}
		if admitted != tt.admitted || reason != tt.reason {
			t.Errorf("%+v: %d were admitted, and the reason is %q", tt, admitted, reason)
		}
	}
}

func TestSeed(t *testing.T) {
	for name, paths := range map[string][]string{"alone": nil, "beside the same policies in files": {"../../../policies"}} {
		t.Run(name, func(t *testing.T) {
			s, config := open(t, paths...)
			check(t, Seed(t.Context(), s, config, t.TempDir()))
			expectSeeded(t, s)
		})
	}
}

func TestSecondSeedChangesNothing(t *testing.T) {
	s, config := open(t)
	check(t, Seed(t.Context(), s, config, t.TempDir()))
	check(t, s.Withdraw(operator, acme, developer, "alice"))
	check(t, s.DeleteEntity(operator, ucon.Subject, "bob"))
	check(t, Seed(t.Context(), s, config, t.TempDir()))
	last, err := s.Audit(operator, ucon.AuditQuery{NewestFirst: true}, ucon.Paging{Limit: 1})
	check(t, err)
	if !strings.Contains(string(last.Items[0]), `"kind":"delete-subject"`) {
		t.Errorf("the last change is %s", last.Items[0])
	}
}

func TestInterruptedSeedIsFinished(t *testing.T) {
	s, config := open(t)
	check(t, config.Store.Commit(map[string]map[string][]byte{progressTable: {progressID: []byte(begun)}}))
	check(t, seedTenant(s, config, acme))
	check(t, Seed(t.Context(), s, config, t.TempDir()))
	expectSeeded(t, s)
}

func TestSeedLeavesRealDataAlone(t *testing.T) {
	for tenant, want := range map[string]string{globex: `tenant "globex"`, "real": `subject "bob"`} {
		s, config := open(t)
		_, err := s.PutTenant(operator, ucon.Tenant{ID: tenant})
		check(t, err)
		_, _, err = s.PutEntity(operator, ucon.Definition{ID: "bob", Tenants: []string{tenant}})
		check(t, err)
		if err := Seed(t.Context(), s, config, t.TempDir()); err == nil || !strings.Contains(err.Error(), want) || s.Stats().Tenants != 1 {
			t.Errorf("got %v and %d tenants, want a refusal that names the %s", err, s.Stats().Tenants, want)
		}
	}
}

func TestSeedLeavesRealFilesAlone(t *testing.T) {
	s, config := open(t)
	location := t.TempDir()
	check(t, os.Mkdir(filepath.Join(location, acme), 0o700))
	check(t, os.WriteFile(filepath.Join(location, acme, "README.txt"), []byte("real"), 0o600))
	check(t, Seed(t.Context(), s, config, location))
	for path, want := range map[string]string{"acme/README.txt": "real", "acme/季度 报告.txt": "第一季度：一切顺利。\n"} {
		if got, err := os.ReadFile(filepath.Join(location, path)); string(got) != want {
			t.Errorf("%s: got %q and %v, want %q", path, got, err, want)
		}
	}
}
