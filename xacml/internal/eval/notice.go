package eval

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// Notices are the obligation and advice expressions of a Node.
type Notices []NoticeExpr

// A NoticeExpr is an ObligationExpression or an AdviceExpression.
type NoticeExpr struct {
	ID          string
	IsAdvice    bool
	Effect      combining.Decision
	Assignments []Assignment
	// Size is what its ID adds to a Response.
	Size int
}

// An Assignment is an AttributeAssignmentExpression.
type Assignment struct {
	ID, Category, Issuer string
	Expr                 Expr
	// Size is what its names add to a Response, for each value.
	Size int
}

// A Notice is an obligation or advice, with a bag for each of its Assignments.
type Notice struct {
	*NoticeExpr
	Values []value.Bag
}

const (
	// What goes into a Response is charged by its size, markup included.
	stepsPerNotice  = 100
	stepsPerMessage = 100
)

// addNotices evaluates the expressions for an effect (§7.18). If one fails, it
// drops all notices from position mark on.
func (e *Evaluator) addNotices(notices *Notices, effect combining.Decision, mark int) *status.Status {
	e.Charge(len(*notices))
	for i := range *notices {
		notice := &(*notices)[i]
		if notice.Effect != effect {
			continue
		}
		e.Charge(stepsPerNotice + notice.Size)
		// The room is taken first because access-permitted may push more.
		start := len(e.assigned)
		e.assigned = append(e.assigned, make([]value.Bag, len(notice.Assignments))...)
		values := e.assigned[start:]
		for j := range notice.Assignments {
			var failure *status.Status
			if values[j], failure = e.assignment(&notice.Assignments[j]); failure != nil {
				e.notices = e.notices[:mark]
				return failure
			}
		}
		e.notices = append(e.notices, Notice{notice, values})
	}
	return nil
}

func (e *Evaluator) assignment(a *Assignment) (value.Bag, *status.Status) {
	e.Charge(stepsPerNotice / 10)
	bag, failure := a.Expr.eval(e)
	for i := range bag {
		e.Charge(stepsPerNotice + a.Size + bag[i].WrittenSize())
	}
	return bag, failure
}

// keepNotices drops, from position mark on, the notices of the children that
// disagree with their parent's decision.
func (e *Evaluator) keepNotices(mark int, decision combining.Decision) {
	e.Charge(len(e.notices) - mark)
	kept := e.notices[:mark]
	for _, notice := range e.notices[mark:] {
		if notice.Effect == decision {
			kept = append(kept, notice)
		}
	}
	e.notices = kept
}
