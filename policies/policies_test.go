package policies_test

import (
	"os"
	"os/exec"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/testenv"
	"github.com/trucon/trucon/xacml"
)

func load(t *testing.T) (*xacml.Engine, *xacml.PDP) {
	t.Helper()
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	f, err := finder.Load(engine, finder.Options{}, ".")
	if err != nil {
		t.Fatal(err)
	}
	if warnings := f.Warnings(); len(warnings) > 0 {
		t.Fatal(warnings)
	}
	return engine, f.PDP()
}

func TestDecisions(t *testing.T) {
	_, pdp := load(t)
	number := func(n int64) []xacml.Value { return []xacml.Value{xacml.Integer(n)} }
	for _, c := range []struct {
		role, action, path string
		clearance, level   []xacml.Value
		want               xacml.Decision
	}{
		{"developer", "write", "/src/a.go", nil, nil, xacml.Permit},
		{"tester", "read", "/src/a.go", nil, nil, xacml.Permit},
		{"tester", "write", "/src/a.go", nil, nil, xacml.Deny},
		{"guest", "read", "/src/a.go", nil, nil, xacml.Deny},
		{"developer", "read", "/payroll", nil, nil, xacml.NotApplicable},
		{"developer", "read", "/src/a.go", number(2), number(2), xacml.Permit},
		{"developer", "read", "/src/a.go", number(1), number(2), xacml.Deny},
		{"developer", "read", "/src/a.go", nil, number(2), xacml.Deny},
	} {
		r := new(xacml.Request).
			Add(xacml.AccessSubject, xacml.Role, xacml.String(c.role)).
			Add(xacml.AccessSubject, "clearance", c.clearance...).
			Add(xacml.Action, xacml.ActionID, xacml.String(c.action)).
			Add(xacml.Resource, xacml.ResourceID, xacml.String(c.path)).
			Add(xacml.Resource, "level", c.level...)
		if got := pdp.Decide(t.Context(), r).Decision; got != c.want {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestSampleRequests(t *testing.T) {
	engine, pdp := load(t)
	for file, want := range map[string]xacml.Decision{"developer-writes.xml": xacml.Permit, "clearance-too-low.json": xacml.Deny} {
		data, err := os.ReadFile("requests/" + file)
		if err != nil {
			t.Fatal(err)
		}
		r, err := engine.ParseRequest(data, xacml.DetectFormat(data), "")
		if err != nil {
			t.Fatal(err)
		}
		if got := pdp.Decide(t.Context(), r).Decision; got != want {
			t.Errorf("%s: got %v, want %v", file, got, want)
		}
	}
}

func TestValidAgainstSchema(t *testing.T) {
	files, _, err := finder.Files(".")
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"--nonet", "--noout", "--schema", testenv.Shared(t, "spec/xacml-core-v3-schema-wd-17.xsd")}
	if out, err := exec.Command(testenv.Tool(t, "xmllint"), append(args, files...)...).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, out)
	}
}
