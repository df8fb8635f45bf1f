package explain

import (
	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
)

// step shows a child, apart from its own children. parent is nil for a root.
func (x *Explainer) step(child item, parent *eval.Identity) *Step {
	x.steps++
	x.inquiry.Shown++
	s, n := &Step{Decision: decisionOf(child.Visit), Decisive: child.decisive}, child.Node
	if parent == nil && x.isHidden(n) {
		s.Kind = "Reference"
		return s
	}
	owner, part := parent, (*outline.Part)(nil)
	if n.Policy == nil || x.isHidden(n) {
		part = &x.outline(parent).Children[child.position]
		s.Kind, s.ID = "Reference", cut(part.ID, maxID)
	} else {
		owner = n.Policy.Identity
		part = &x.outline(owner).Part
		s.Kind, s.ID, s.Version = "Policy", cut(owner.ID, maxID), cut(owner.Version, maxID)
		if owner.IsSet {
			s.Kind = "PolicySet"
		}
	}
	s.File, s.Line = owner.Position.File, owner.Outline.File.Line(part.Offset)
	switch {
	case n.IsBroken():
		s.Note = "it resolves to nothing"
		return s
	case x.isHidden(n):
		return s
	case n.Policy == nil:
		s.Kind, s.Effect = "Rule", n.Effect.String()
	}
	if child.step = s; child.State != eval.Unreached {
		x.account(child, part, owner.Outline.File)
	}
	return s
}

// account says how a rule or policy came to its decision.
func (x *Explainer) account(it item, part *outline.Part, file *outline.File) {
	s, n := it.step, it.Node
	matches, failure := x.inquiry.Target(n.Target)
	if len(n.Target) > 0 {
		s.Target = x.target(n.Target, matches, failure != nil, part, file)
	}
	if !matches && failure == nil || it.State == eval.TargetOnly {
		return
	}
	effect := n.Effect
	if n.Policy != nil {
		x.waiting, effect = append(x.waiting, it), it.Combined
	} else if matches && n.Condition != nil {
		s.Condition = x.describe(n.Condition, part.Condition, file)
		matches = s.Condition.Error == ""
	}
	if matches && it.Decision.IsIndeterminate() && n.Notices != nil {
		s.Assignment = x.failedAssignment(*n.Notices, effect, part, file)
	}
}

func (x *Explainer) failedAssignment(notices eval.Notices, effect combining.Decision, part *outline.Part, file *outline.File) *Expr {
	for i, notice := range notices {
		for j := 0; j < len(notice.Assignments) && notice.Effect == effect; j++ {
			if _, failure := x.inquiry.Value(notice.Assignments[j].Expr); failure != nil {
				return x.describe(notice.Assignments[j].Expr, part.Notices[i].Args[j], file)
			}
		}
	}
	return nil
}
