package policytest

import (
	"context"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/xacml"
)

// A decisionCase is one request, and the Result that it should get.
type decisionCase struct {
	request, defaults request
	decision          string
	notices           notices
}

func (r *reader) decisionCase(n *yaml.Node, f fields, defaults request) decisionCase {
	if f["expect"] == nil {
		r.fault(n, `this case expects nothing: add "expect" with a decision, such as Permit`)
	}
	decision := r.oneOf(f["expect"], "decision", "Permit", "Deny", "NotApplicable", "Indeterminate")
	return decisionCase{r.request(f), defaults, decision, r.notices(f)}
}

func (c decisionCase) run(ctx context.Context, t *trial) *failure {
	request := c.request.over(c.defaults)
	f := c.compare(t.engine, t.policies.pdp.Decide(ctx, request))
	if f == nil && t.coverage == nil {
		return nil
	}
	_, explanations := t.policies.pdp.Explain(ctx, request)
	for _, e := range explanations {
		if t.coverage.note(e); f != nil {
			f.explanation += e.String()
		}
	}
	return f
}

func (c decisionCase) compare(engine *xacml.Engine, result xacml.Result) *failure {
	if got := result.Decision.String(); got != c.decision {
		return &failure{want: c.decision, got: withDetail(got, result.Status.Message)}
	}
	return c.notices.compare(engine, result.Obligations, result.Advice)
}

func withDetail(text, detail string) string {
	if detail == "" {
		return text
	}
	return text + " (" + detail + ")"
}
