package lint

import (
	"fmt"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// An algorithm is what matters here of a standard rule-combining algorithm.
type algorithm struct {
	name string
	// winner is the effect that overrides the other, unless the first rule does.
	winner  combining.Decision
	isFirst bool
	// hasDefault is set if it gives the other effect whenever no rule gives the winner.
	hasDefault bool
}

func algorithmOf(id string) (a algorithm, known bool) {
	a.name = id[strings.LastIndexByte(id, ':')+1:]
	switch strings.TrimPrefix(a.name, "ordered-") {
	case "first-applicable":
		a.isFirst = true
	case "deny-overrides":
		a.winner = combining.Deny
	case "permit-overrides":
		a.winner = combining.Permit
	case "deny-unless-permit":
		a.winner, a.hasDefault = combining.Permit, true
	case "permit-unless-deny":
		a.winner, a.hasDefault = combining.Deny, true
	default:
		return a, false
	}
	return a, strings.HasPrefix(id, standardPrefix)
}

// algorithm warns of those of C.10 to C.13.
func (d *document) algorithm(p *eval.Policy, place *outline.Policy) {
	id := p.Algorithm.ID
	if d.isLegacy || !strings.HasPrefix(id, standardPrefix+"1.") || !strings.HasSuffix(id, "-overrides") {
		return
	}
	successor := standardPrefix + "3.0" + id[len(standardPrefix+"1.0"):]
	d.warnOnce(legacyAlgorithm, id, place.Algorithm, fmt.Sprintf("%q is a legacy algorithm", id),
		fmt.Sprintf("use %q, which differs only where a child is Indeterminate", successor))
}

// isLegacy reports whether a document is older than XACML 3.0.
func isLegacy(text string) bool {
	var s xmlscan.Scanner
	s.Reset(text)
	return s.Child() && s.Name.Space != schema.Namespace
}
