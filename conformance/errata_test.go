package conformance

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

// A case must fail without an erratum that edits it. For an erratum that edits
// nothing, the engine must give a warning.
func TestEachErratumIsNeeded(t *testing.T) {
	t.Run("3.0", func(t *testing.T) { checkErrataAreNeeded(t, oasis(t)) })
	t.Run("2.0", func(t *testing.T) { checkErrataAreNeeded(t, oasisVersion2(t)) })
}

func checkErrataAreNeeded(t *testing.T, suite fs.FS) {
	t.Helper()
	errata := oasisErrata()
	for _, corrected := range allCases(t, suite) {
		for i, e := range errata {
			if !e.isAbout(corrected) {
				continue
			}
			c := mustRead(t, suite, corrected.name)
			c.correct(slices.Delete(slices.Clone(errata), i, i+1))
			if maps.Equal(c.files, corrected.files) {
				if pdp, _, err := c.load(standardEngine(t)); err != nil || len(pdp.Warnings()) == 0 {
					t.Errorf("%v: got %v and no warning of: %s", c.name, err, e.fault)
				}
			} else if c.run(t.Context(), xacml.XML) == nil {
				t.Errorf("%v passes without a remedy for: %s", c.name, e.fault)
			}
		}
	}
}

// Someone's corrected copy of the suite must not be corrected again.
func TestErrataLeaveCorrectedFilesAlone(t *testing.T) {
	errata := oasisErrata()
	for _, c := range slices.Concat(allCases(t, oasis(t)), allCases(t, oasisVersion2(t))) {
		once := maps.Clone(c.files)
		c.correct(errata)
		if !maps.Equal(c.files, once) {
			t.Errorf("%v was corrected twice", c.name)
		}
	}
}

func TestErrataLeaveVersion2Alone(t *testing.T) {
	const response = `<Response xmlns="urn:oasis:names:tc:xacml:2.0:context:schema:os"><Result><Decision>Deny</Decision>` +
		`<Obligation ObligationId="o" FulfillOn="Deny"/></Result></Response>`
	c := &testCase{name: caseName{".", "IIIA002"}, files: map[string]string{"IIIA002Response.xml": response}}
	if applied := c.correct(oasisErrata()); len(applied) != 0 {
		t.Errorf("applied %q", applied[0].fault)
	}
}

func TestErrataAreDocumented(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "conformance.md"))
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range oasisErrata() {
		if row := "| " + e.fault + " | " + e.section + " | " + e.remedy + " |"; !strings.Contains(string(page), row) {
			t.Errorf("docs/conformance.md lacks %s", row)
		}
	}
}
