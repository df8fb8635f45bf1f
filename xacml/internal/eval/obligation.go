package eval

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// ObligationExprs are the obligation and advice expressions of a Node.
type ObligationExprs []ObligationExpr

// An ObligationExpr is an ObligationExpression or, if IsAdvice is set, an
// AdviceExpression.
type ObligationExpr struct {
	ID          string
	IsAdvice    bool
	Effect      combining.Decision
	Assignments []Assignment
	// Size is the bytes that its ID adds to a Response.
	Size int
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	ID, Category, Issuer string
	Expr                 Expr
	// Size is the bytes that its names add to a Response, for each value.
	Size int
}

// An Obligation is an evaluated ObligationExpr, with a bag for each of its Assignments.
type Obligation struct {
	*ObligationExpr
	Values []value.Bag
}

const (
	// What goes into a Response is charged by its size, markup included.
	stepsPerResponseElement = 100
	stepsPerMessage         = 100
)

// addObligations evaluates the expressions for an effect (§7.18). If one fails, it
// drops all obligations and advice from position mark on.
func (e *Evaluator) addObligations(exprs *ObligationExprs, effect combining.Decision, mark int) *status.Status {
	e.Charge(len(*exprs))
	for i := range *exprs {
		obligation := &(*exprs)[i]
		if obligation.Effect != effect {
			continue
		}
		e.Charge(stepsPerResponseElement + obligation.Size)
		// The bags are reserved first, because access-permitted may push more.
		start := len(e.assigned)
		e.assigned = append(e.assigned, make([]value.Bag, len(obligation.Assignments))...)
		values := e.assigned[start:]
		for j := range obligation.Assignments {
			var failure *status.Status
			if values[j], failure = e.assignment(&obligation.Assignments[j]); failure != nil {
				e.obligations = e.obligations[:mark]
				return failure
			}
		}
		e.obligations = append(e.obligations, Obligation{obligation, values})
	}
	return nil
}

func (e *Evaluator) assignment(a *Assignment) (value.Bag, *status.Status) {
	e.Charge(stepsPerResponseElement / 10)
	bag, failure := a.Expr.eval(e)
	for i := range bag {
		e.Charge(stepsPerResponseElement + a.Size + bag[i].WrittenSize())
	}
	return bag, failure
}

// filterObligations drops, from position mark on, the obligations and advice
// whose effect is not the parent's decision.
func (e *Evaluator) filterObligations(mark int, decision combining.Decision) {
	e.Charge(len(e.obligations) - mark)
	kept := e.obligations[:mark]
	for _, obligation := range e.obligations[mark:] {
		if obligation.Effect == decision {
			kept = append(kept, obligation)
		}
	}
	e.obligations = kept
}
