package equivalence

import (
	"fmt"
	"slices"
	"strings"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// An answer is all that is compared.
type answer struct {
	decision            string
	extended            decision
	status              string
	missing             []model.Name
	obligations, advice []obligation
	policies            []string // sorted, as §5.49 gives them no order
}

func interpreted(o outcome, in *interpreter) answer {
	a := answer{extended: o.decision, status: statusPrefix + "ok", obligations: o.obligations, advice: o.advice}
	a.decision, _, _ = strings.Cut(string(o.decision), "{") // §7.10
	if o.fault != nil {
		a.status = o.fault.code
		if o.fault.missing != (model.Name{}) {
			a.missing = []model.Name{o.fault.missing}
		}
	}
	if in.request.ReturnPolicyIDList {
		for _, p := range in.decided {
			a.policies = append(a.policies, fmt.Sprint(p.ID, " ", p.Version, " ", p.IsSet))
		}
	}
	slices.Sort(a.policies)
	return a
}

func decided(r xacml.Result, extended decision) answer {
	a := answer{
		decision: r.Decision.String(), extended: extended, status: r.Status.Code,
		obligations: obligationsOf(r.Obligations), advice: obligationsOf(r.Advice),
	}
	for _, d := range r.Status.Missing() {
		a.missing = append(a.missing, nameOf(d))
	}
	for _, p := range r.Policies {
		a.policies = append(a.policies, fmt.Sprint(p.ID, " ", p.Version, " ", p.IsSet))
	}
	slices.Sort(a.policies)
	return a
}

func obligationsOf(obligations []xacml.Obligation) (list []obligation) {
	for _, o := range obligations {
		n := obligation{id: o.ID}
		for _, a := range o.Assignments {
			v := parse(model.Value{Type: typeOf(a.Value.DataType()), Literal: a.Value.String()})
			n.assignments = append(n.assignments, assignment{a.ID, a.Category, a.Issuer, v})
		}
		list = append(list, n)
	}
	return list
}

func (a answer) equal(b answer) bool {
	return a.decision == b.decision && a.extended == b.extended && a.status == b.status &&
		slices.Equal(a.missing, b.missing) && slices.Equal(a.policies, b.policies) &&
		slices.EqualFunc(a.obligations, b.obligations, obligation.equal) && slices.EqualFunc(a.advice, b.advice, obligation.equal)
}

func (n obligation) equal(m obligation) bool {
	return n.id == m.id && slices.EqualFunc(n.assignments, m.assignments, func(a, b assignment) bool {
		return a.id == b.id && a.category == b.category && a.issuer == b.issuer && equal(a.value, b.value)
	})
}

func (a answer) String() string {
	return fmt.Sprintf("%s (%s), %s, missing %v\n\tobligations %v\n\tadvice %v\n\tpolicies %q",
		a.decision, a.extended, a.status, a.missing, a.obligations, a.advice, a.policies)
}

func (n obligation) String() string { return fmt.Sprint(n.id, n.assignments) }

func (a assignment) String() string {
	return fmt.Sprintf("{%s %q %q %T(%v)}", a.id, a.category, a.issuer, a.value, a.value)
}
