package equivalence

import (
	"slices"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

// A decision is a value of §7.10, by its name there.
type decision string

const (
	permit          decision = "Permit"
	deny            decision = "Deny"
	notApplicable   decision = "NotApplicable"
	indeterminateP  decision = "Indeterminate{P}"
	indeterminateD  decision = "Indeterminate{D}"
	indeterminateDP decision = "Indeterminate{DP}"
)

func (d decision) indeterminate() bool { return d != permit && d != deny && d != notApplicable }

// table7 is the table of §7.14. Its Permit and Deny rows also serve table 4.
var table7 = map[decision]decision{
	notApplicable:   notApplicable,
	permit:          indeterminateP,
	deny:            indeterminateD,
	indeterminateDP: indeterminateDP,
	indeterminateP:  indeterminateP,
	indeterminateD:  indeterminateD,
}

// A fault is why something is Indeterminate. Of several, the first in document
// order counts.
type fault struct {
	code    string
	missing model.Name
}

const statusPrefix = "urn:oasis:names:tc:xacml:1.0:status:"

var (
	processingError = &fault{code: statusPrefix + "processing-error"}
	syntaxError     = &fault{code: statusPrefix + "syntax-error"}
)

// An outcome is the value of a rule, policy or policy set.
type outcome struct {
	decision            decision
	fault               *fault
	obligations, advice []obligation
}

// An interpreter decides one request. It indexes, folds and remembers nothing.
type interpreter struct {
	request model.Request
	// decided are the evaluated policies that gave Permit or Deny, once each.
	decided []*model.Policy
	// fetched are the attributes that the source was asked for.
	fetched map[model.Name]bool
}

func newInterpreter(r model.Request) *interpreter {
	return &interpreter{request: r, fetched: map[model.Name]bool{}}
}

// decide follows §7.17.
func (in *interpreter) decide(store model.Store) outcome {
	var roots []child
	for _, root := range store.Roots {
		roots = append(roots, in.member(model.Member{Policy: root}))
	}
	return combine(store.Combine, roots)
}

// rule follows §7.11.
func (in *interpreter) rule(r model.Rule) outcome {
	effect := decision(r.Effect)
	applies, f := in.target(r.Target)
	if applies && r.Condition != nil {
		applies, f = in.boolean(r.Condition)
	}
	switch {
	case f != nil:
		return outcome{decision: table7[effect], fault: f}
	case !applies:
		return outcome{decision: notApplicable}
	}
	return in.withObligations(outcome{decision: effect}, r.ObligationsAndAdvice)
}

// policy follows §7.12 to §7.14.
func (in *interpreter) policy(p *model.Policy) outcome {
	matches, f := in.target(p.Target)
	if f == nil && !matches {
		return outcome{decision: notApplicable}
	}
	o := combine(p.Algorithm, in.children(p))
	if o.decision == notApplicable {
		return o
	}
	if f != nil {
		return outcome{decision: table7[o.decision], fault: f}
	}
	o = in.withObligations(o, p.ObligationsAndAdvice)
	if !o.decision.indeterminate() && !slices.Contains(in.decided, p) {
		in.decided = append(in.decided, p)
	}
	return o
}

func (in *interpreter) children(p *model.Policy) (children []child) {
	for _, r := range p.Rules {
		children = append(children, child{effect: decision(r.Effect), evaluate: func() outcome { return in.rule(r) }})
	}
	for _, m := range p.Members {
		children = append(children, in.member(m))
	}
	return children
}

// member follows §7.15. A reference to nothing could have had either effect,
// and any Target.
func (in *interpreter) member(m model.Member) child {
	if m.Policy == nil {
		return child{
			evaluate:     func() outcome { return outcome{decision: indeterminateDP, fault: processingError} },
			isApplicable: func() (bool, *fault) { return false, processingError },
		}
	}
	return child{
		evaluate:     func() outcome { return in.policy(m.Policy) },
		isApplicable: func() (bool, *fault) { return in.target(m.Policy.Target) },
	}
}

// target follows §7.7. Its tables 1 and 3 are that of "and", and table 2 that of "or".
func (in *interpreter) target(t model.Target) (bool, *fault) {
	return all(t, func(anyOf model.AnyOf) (bool, *fault) {
		return some(anyOf, func(allOf model.AllOf) (bool, *fault) { return all(allOf, in.match) })
	})
}

// match follows §7.6.
func (in *interpreter) match(m model.Match) (bool, *fault) {
	values, f := in.designator(m.Designator)
	if f != nil {
		return false, f
	}
	return some(values, func(v value) (bool, *fault) { return holds(m.Function, parse(m.Value), v) })
}

// An obligation is an obligation or advice.
type obligation struct {
	id          string
	assignments []assignment
}

type assignment struct {
	id, category, issuer string
	value                value
}

// withObligations follows §7.18: it adds an element's own obligations and advice,
// after those of its children.
func (in *interpreter) withObligations(o outcome, own model.ObligationsAndAdvice) outcome {
	var f *fault
	o.obligations, f = in.appendObligations(o.obligations, own.Obligations, o.decision)
	if f == nil {
		o.advice, f = in.appendObligations(o.advice, own.Advice, o.decision)
	}
	if f != nil {
		return outcome{decision: table7[o.decision], fault: f}
	}
	return o
}

func (in *interpreter) appendObligations(list []obligation, expressions []model.ObligationOrAdvice, d decision) ([]obligation, *fault) {
	for _, expression := range expressions {
		if decision(expression.Effect) != d {
			continue
		}
		n := obligation{id: expression.ID}
		for _, a := range expression.Assignments {
			values, f := in.evaluate(a.Expr)
			if f != nil {
				return nil, f
			}
			for _, v := range values {
				n.assignments = append(n.assignments, assignment{a.ID, a.Category, a.Issuer, v})
			}
		}
		list = append(list, n)
	}
	return list, nil
}
