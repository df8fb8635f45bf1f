package function

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/xacml/internal/value"
)

// specifiedIDs returns the identifiers in the tables of §10.2.
func specifiedIDs(t *testing.T) (ids []string) {
	pdf := testenv.Shared(t, "spec/xacml-3.0-core-spec-os-en.pdf")
	text, err := exec.CommandContext(t.Context(), testenv.Tool(t, "pdftotext"), "-layout", "-f", "95", "-l", "104", pdf, "-").Output()
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		// A row wraps after a hyphen, perhaps to the next page, and its rest is
		// the next word that is alone on its line.
		switch words := strings.Fields(line); {
		case len(words) == 2 && (words[1] == "M" || words[1] == "O"):
			ids = append(ids, words[0])
		case len(words) == 1 && len(ids) > 0 && strings.HasSuffix(ids[len(ids)-1], "-"):
			ids[len(ids)-1] += words[0]
		}
	}
	return ids
}

func TestRegistriesMatchTheSpecification(t *testing.T) {
	var algorithms []string
	for _, a := range append(combining.RuleAlgorithms(), combining.PolicyAlgorithms()...) {
		algorithms = append(algorithms, a.ID)
	}
	all := specifiedIDs(t)
	for _, c := range []struct {
		pattern    string
		count      int
		registered []string
		others     []string
	}{
		{":function:", 253 + 34, standard.IDs(), nil},
		{"^http://|:data-type:", 17 + 2, value.NewRegistry().IDs(), nil},
		{"-combining-algorithm:", 15 + 8, algorithms, []string{
			// From the Additional Combining Algorithms Profile.
			"urn:oasis:names:tc:xacml:3.0:policy-combining-algorithm:on-permit-apply-second",
		}},
	} {
		pattern := regexp.MustCompile(c.pattern)
		specified := slices.DeleteFunc(slices.Clone(all), func(id string) bool { return !pattern.MatchString(id) })
		if len(specified) != c.count {
			t.Errorf("the specification has %d identifiers like %q, want %d", len(specified), c.pattern, c.count)
		}
		if missing := without(specified, c.registered); len(missing) > 0 {
			t.Errorf("not registered: %q", missing)
		}
		if others := without(c.registered, specified); !slices.Equal(others, c.others) {
			t.Errorf("not in the specification: got %q, want %q", others, c.others)
		}
	}
}

func without(a, b []string) []string {
	return slices.DeleteFunc(slices.Clone(a), func(id string) bool { return slices.Contains(b, id) })
}

func TestAdd(t *testing.T) {
	r, f := NewRegistry(), &Function{ID: "urn:example:f"}
	if err := r.Add(f); err != nil || r.Lookup(f.ID) != f || NewRegistry().Lookup(f.ID) != nil {
		t.Errorf("the function is not in its registry alone; error %v", err)
	}
	if err := r.Add(&Function{ID: v1 + "not"}); err == nil || !strings.HasSuffix(err.Error(), `:not" is already registered`) {
		t.Errorf("replacing a standard function gave %v", err)
	}
}
