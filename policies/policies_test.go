package policies_test

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/author/policytest"
	"github.com/trucon/trucon/internal/testing/testenv"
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

// TestLibrary also runs without coverage, because measuring it adds checks that a
// server would not make.
func TestLibrary(t *testing.T) {
	_, pdp := load(t)
	for coverage, want := range map[bool]string{
		false: " passed, 0 failed\n",
		true:  fmt.Sprintf("rules that decided: %[1]d of %[1]d\n", len(pdp.Rules())),
	} {
		report, err := policytest.Run(t.Context(), []string{"."}, policytest.Options{Coverage: coverage})
		if err != nil {
			t.Fatal(err)
		}
		var text strings.Builder
		if err := report.WriteText(&text, false); err != nil || report.Failed() > 0 || !strings.Contains(text.String(), want) {
			t.Errorf("want %q, got %v and\n%s", want, err, &text)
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
