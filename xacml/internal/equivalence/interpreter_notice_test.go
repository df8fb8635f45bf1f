package equivalence

import model "github.com/trucon/trucon/internal/testing/randompolicy"

// A notice is an obligation or advice.
type notice struct {
	id          string
	assignments []assignment
}

type assignment struct {
	id, category, issuer string
	value                value
}

// withNotices follows §7.18: it adds an element's own obligations and advice,
// after those of its children.
func (in *interpreter) withNotices(o outcome, own model.ObligationsAndAdvice) outcome {
	var f *fault
	if o.obligations, f = in.appendNotices(o.obligations, own.Obligations, o.decision); f == nil {
		o.advice, f = in.appendNotices(o.advice, own.Advice, o.decision)
	}
	if f != nil {
		return outcome{decision: table7[o.decision], fault: f}
	}
	return o
}

func (in *interpreter) appendNotices(notices []notice, expressions []model.ObligationOrAdvice, d decision) ([]notice, *fault) {
	for _, expression := range expressions {
		if decision(expression.Effect) != d {
			continue
		}
		n := notice{id: expression.ID}
		for _, a := range expression.Assignments {
			values, f := in.evaluate(a.Expr)
			if f != nil {
				return nil, f
			}
			for _, v := range values {
				n.assignments = append(n.assignments, assignment{a.ID, a.Category, a.Issuer, v})
			}
		}
		notices = append(notices, n)
	}
	return notices, nil
}
