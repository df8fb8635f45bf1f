package message

import (
	"fmt"
	"slices"
	"strings"
)

const statusOK = "urn:oasis:names:tc:xacml:1.0:status:ok"

// A Result is what a Result element means, whatever its format. Each string is
// in a canonical form, so that what means the same is ==.
type Result struct {
	decision, status string
	// facts are the obligations, advice, returned values and policy identifiers.
	facts []string
	// missing are the MissingAttributeDetails.
	missing []string
	message string
}

// lines returns what is compared in r, in a canonical order.
func (r Result) lines(withMissing bool) []string {
	rest := slices.Clone(r.facts)
	if withMissing {
		rest = append(rest, r.missing...)
	}
	slices.Sort(rest)
	return append([]string{"decision " + r.decision, "status " + r.status}, rest...)
}

// A name identifies an attribute or an assignment.
type name struct{ id, category, issuer string }

func (n name) String() string {
	s := fmt.Sprintf("%q", trim(n.id))
	if n.category != "" {
		s += fmt.Sprintf(" category %q", trim(n.category))
	}
	if n.issuer != "" {
		s += fmt.Sprintf(" issuer %q", n.issuer)
	}
	return s
}

func assignment(n name, v value) string { return fmt.Sprintf("%v = %v", n, v) }

// addNotice adds an obligation or advice.
func (r *Result) addNotice(kind, id string, assignments []string) {
	slices.Sort(assignments)
	heading := fmt.Sprintf("%s %q", kind, trim(id))
	r.facts = append(r.facts, strings.Join(append([]string{heading}, assignments...), "\n  "))
}

func (r *Result) addReturned(n name, v value, includeInResult bool) {
	fact := "attribute " + assignment(n, v)
	if !includeInResult {
		fact += " without IncludeInResult"
	}
	r.facts = append(r.facts, fact)
}

// addPolicy adds a PolicyIdReference or a PolicySetIdReference.
func (r *Result) addPolicy(kind, id, version string) {
	r.facts = append(r.facts, fmt.Sprintf("%s %q version %q", kind, trim(id), version))
}

func (r *Result) addMissing(n name, dataType string) {
	r.missing = append(r.missing, fmt.Sprintf("missing %v of type %q", n, dataType))
}
