package xacml

import (
	"context"
	"encoding/json"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/explain"
)

// An Explanation tells how one decision came about. It is a tree of the policies
// and rules that were considered, which stays short however many there are.
type Explanation struct {
	// Decided are the rules that gave the Permit or Deny, as did all the policies
	// above them. There are none if it is an algorithm's default.
	Decided []Rule
	tree    *explain.Step
}

// String returns the tree as lines of text.
func (e *Explanation) String() string { return e.tree.Text() }

// MarshalJSON returns the tree as an object.
func (e *Explanation) MarshalJSON() ([]byte, error) { return json.Marshal(e.tree) }

// Explain is [PDP.DecideAll], with an Explanation for each decision that it makes.
// To say why, it evaluates more than deciding does: attribute sources may be asked
// for more, and custom functions are called again.
func (p *PDP) Explain(ctx context.Context, r *Request) (response Response, explanations []*Explanation) {
	response = p.engine.respond(eval.Start(ctx, r.ReturnPolicyIDList), r, func(i Individual) (result Result) {
		_, explanation := i.explain(p, nil, &result)
		explanations = append(explanations, explanation)
		return result
	})
	return response, explanations
}

// Explain is [Individual.Decide] with an Explanation, for which h is asked for more
// attributes than the decision reads. If p was linked on a [Linkage.Base] that the
// reader may not see, pass that as hidden: its policies then show their decision alone.
func (i Individual) Explain(p *PDP, h ContextHandler, hidden *PDP) (result Result, extended combining.Decision, explanation *Explanation) {
	roots := map[*eval.Identity]bool{}
	if hidden != nil {
		for unit := range hidden.links {
			roots[unit.Root.Policy.Identity] = true
		}
	}
	i.setHandler(h)
	outcome, explanation := i.explain(p, roots, &result)
	reportDecided(h, &outcome)
	return result, outcome.Decision, explanation
}

func (i Individual) explain(p *PDP, hidden map[*eval.Identity]bool, result *Result) (outcome eval.Outcome, explanation *Explanation) {
	root := i.evaluator.Trace(&p.program, i.categories, &outcome)
	i.export(&outcome, result)
	explainer := explain.New(i.evaluator.Inspector(), hidden)
	explanation = &Explanation{tree: explainer.Tree(root)}
	for _, rule := range explainer.DecidingRules(root) {
		explanation.Decided = append(explanation.Decided, Rule{exportIdentity(rule.Policy), rule.ID, rule.Policy.Position.File, rule.Line})
	}
	return outcome, explanation
}
