package conformance

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
	"github.com/trucon/trucon/xacml/rewrite"
)

func bothSuites(t *testing.T) []*testCase {
	t.Helper()
	return slices.Concat(allCases(t, oasis(t)), allCases(t, oasisVersion2(t)))
}

func TestFormattedCasesPass(t *testing.T) {
	for _, c := range bothSuites(t) {
		for name, text := range c.files {
			if !strings.HasSuffix(name, ".xml") {
				continue
			}
			once, err := rewrite.Format(name, []byte(text))
			if twice, _ := rewrite.Format(name, once); err != nil || !bytes.Equal(once, twice) {
				t.Errorf("%s is not stable; error %v", name, err)
			}
			c.files[name] = string(once)
		}
		if err := c.run(t.Context(), xacml.XML); err != nil {
			t.Errorf("%v: %v", c.name, err)
		}
	}
}

func TestConvertedCasesPassAndValidate(t *testing.T) {
	var documents []xacml.Document
	var malformed []string
	for _, c := range bothSuites(t) {
		for _, name := range slices.Concat(c.roots, c.referenced) {
			if converted, _, err := rewrite.Convert(name, []byte(c.files[name])); err == nil {
				c.files[name], documents = string(converted), append(documents, xacml.Document{Name: name, Data: converted})
			} else {
				malformed = append(malformed, c.name.stem)
			}
		}
		if err := c.run(t.Context(), xacml.XML); err != nil {
			t.Errorf("%v: %v", c.name, err)
		}
	}
	if want := []string{"IIA004", "IIA004"}; !slices.Equal(malformed, want) {
		t.Errorf("refused as malformed: %q, want %q", malformed, want)
	}
	validate(t, schema3, documents)
}
