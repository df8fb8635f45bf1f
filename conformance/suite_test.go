package conformance

import (
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml"
)

func oasis(t *testing.T) fs.FS {
	t.Helper()
	return os.DirFS(testenv.Shared(t, "suites/oasis-3.0"))
}

func mustRun(t *testing.T, suite fs.FS, options Options) (report *Report, text string) {
	t.Helper()
	report, err := Run(t.Context(), suite, options)
	if err != nil {
		t.Fatal(err)
	}
	var b strings.Builder
	if err := report.WriteText(&b, false); err != nil {
		t.Fatal(err)
	}
	return report, b.String()
}

func mustRead(t *testing.T, suite fs.FS, name caseName) *testCase {
	t.Helper()
	c, err := readCase(suite, name)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func allCases(t *testing.T, suite fs.FS) (all []*testCase) {
	t.Helper()
	names, err := findCases(suite)
	if err != nil {
		t.Fatal(err)
	}
	errata := oasisErrata()
	for _, name := range names {
		c := mustRead(t, suite, name)
		c.correct(errata)
		all = append(all, c)
	}
	return all
}

func inBothFormats(t *testing.T, test func(t *testing.T, options Options)) {
	t.Helper()
	t.Run("XML", func(t *testing.T) { test(t, Options{}) })
	t.Run("JSON", func(t *testing.T) { test(t, Options{JSON: true}) })
}

func TestOASISSuitePasses(t *testing.T) {
	suite := oasis(t)
	inBothFormats(t, func(t *testing.T, options Options) {
		report, text := mustRun(t, suite, options)
		if !strings.HasSuffix(text, "\n559 passed, 0 failed\n") {
			t.Error(text)
		}
		for _, o := range report.outcomes {
			for _, e := range report.errata {
				if !e.version2 && e.cases.MatchString(o.name.stem) && !slices.Contains(o.errata, e) {
					t.Errorf("%v lacks the fault: %s", o.name, e.fault)
				}
			}
		}
	})
}

func TestOwnCasesPass(t *testing.T) {
	inBothFormats(t, func(t *testing.T, options Options) {
		if _, text := mustRun(t, Own(), options); !strings.HasSuffix(text, "\n54 passed, 0 failed\n") {
			t.Error(text)
		}
	})
}

func standardEngine(t *testing.T) *xacml.Engine {
	t.Helper()
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	return engine
}

func TestStatusMessageNamesTheMissingAttribute(t *testing.T) {
	response, err := mustRead(t, Own(), caseName{"attributes", "missing-detail"}).respond(t.Context(), xacml.XML)
	_, message, _ := strings.Cut(string(response), "<StatusMessage>")
	message, _, _ = strings.Cut(message, "<")
	if err != nil || !strings.Contains(message, "clearance") {
		t.Errorf("got %s, %v", response, err)
	}
}

func TestDocumentsValidateAgainstTheSchema(t *testing.T) {
	own := allCases(t, Own())
	documents := responses(t, slices.Concat(allCases(t, oasis(t)), own))
	for _, c := range own {
		for name, text := range c.files {
			if strings.HasSuffix(name, ".xml") {
				documents = append(documents, xacml.Document{Name: name, Data: []byte(text)})
			}
		}
	}
	validate(t, schema3, documents)
}

func responses(t *testing.T, all []*testCase) (documents []xacml.Document) {
	t.Helper()
	for _, c := range all {
		response, err := c.respond(t.Context(), xacml.XML)
		if err != nil {
			t.Fatalf("%v: %v", c.name, err)
		}
		documents = append(documents, xacml.Document{Name: c.name.file("Answer.xml"), Data: response})
	}
	return documents
}

const schema3 = "xacml-core-v3-schema-wd-17.xsd"

func validate(t *testing.T, schemaFile string, documents []xacml.Document) {
	t.Helper()
	xmllint, schema := testenv.Tool(t, "xmllint"), testenv.Shared(t, "spec/"+schemaFile)
	folder := t.TempDir()
	var files []string
	for i, d := range documents {
		files = append(files, fmt.Sprintf("%d-%s", i, d.Name))
		if err := os.WriteFile(filepath.Join(folder, files[i]), d.Data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	command := exec.CommandContext(t.Context(), xmllint, append([]string{"--nonet", "--noout", "--schema", schema}, files...)...)
	command.Dir = folder
	output, err := command.CombinedOutput()
	lines := strings.Split(strings.TrimSpace(string(output)), "\n")
	complaints := slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return strings.HasSuffix(line, " validates") })
	if err != nil || len(complaints) > 0 || len(lines) != len(files) {
		t.Errorf("xmllint on %d files: %v\n%s", len(files), err, strings.Join(complaints, "\n"))
	}
}
