package xacml

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/lint"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlpolicy"
)

// Checks are the parts of [Engine.Check] that depend on where policies are used.
type Checks struct {
	// Link, if set, links the policies that compile, and returns the errors or warnings.
	Link func([]*Policy) Diagnostics
	// Obligation, if set, says what is wrong with an obligation or advice.
	Obligation func(ObligationExpression) error
}

// An ObligationExpression is an obligation or advice as a policy has it.
type ObligationExpression struct {
	Obligation
	IsAdvice bool
	Effect   Decision
	// Computed tells the Assignments that depend on the request. The Value of such
	// a one is only an example of its data type.
	Computed []bool
}

// Check returns all the faults in a set of documents, and the likely mistakes in
// those that compile, by file and position. The documents' names must differ.
func (e *Engine) Check(checks Checks, documents ...Document) []Finding {
	findings, _ := e.CheckContext(context.Background(), checks, documents...) // which never ends
	return findings
}

// CheckContext is [Engine.Check], which stops between two documents if ctx ends.
func (e *Engine) CheckContext(ctx context.Context, checks Checks, documents ...Document) ([]Finding, error) {
	c := checker{texts: map[string]string{}, broken: map[string]bool{}, linter: lint.Linter{CheckObligation: checks.obligation(), Steps: fair.NewStepper(ctx)}}
	// Typed trees are large, so only those of one batch are in memory at a time.
	const batchSize = 256
	for batch := range slices.Chunk(documents, batchSize) {
		trees := make([]*check.Document, len(batch))
		policies, err := e.compile(ctx, batch, trees)
		if err != nil {
			return nil, err
		}
		for i, p := range policies {
			if err := fair.Pace(ctx); err != nil {
				return nil, err
			}
			c.add(batch[i], p, trees[i])
		}
	}
	if checks.Link != nil {
		c.link(checks.Link)
	}
	for _, f := range c.linter.Findings(len(c.broken) == 0) {
		d := Diagnostic{Position(f.Position), true, f.Message}
		c.findings = append(c.findings, Finding{Diagnostic: d, Name: f.Name, Summary: f.Summary, Suggestion: f.Suggestion, CanBeSilenced: f.CanBeSilenced()})
	}
	c.addExcerpts()
	return c.findings, nil
}

// A checker collects the findings of [Engine.Check].
type checker struct {
	linter   lint.Linter
	texts    map[string]string
	policies []*Policy
	// broken has the ids, which may be empty, of the documents that do not compile.
	broken   map[string]bool
	findings []Finding
}

func (c *checker) add(d Document, p *Policy, tree *check.Document) {
	text, err := source.Decode(d.Data, "")
	if err != nil {
		text = strings.TrimPrefix(string(d.Data), "\ufeff")
	}
	c.texts[d.Name] = text
	for _, found := range exportDiagnostics(p.diagnostics) {
		c.findings = append(c.findings, compileFaults.finding(found))
	}
	if p.unit != nil {
		c.policies = append(c.policies, &Policy{engine: p.engine, unit: p.unit})
		c.linter.Examine(tree)
	} else if len(p.diagnostics) > 0 {
		c.broken[xmlpolicy.RootID(text)] = true
	}
}

// link adds the findings of linking. It leaves out the warning that a reference resolves
// to nothing if the cause is a document that does not compile.
func (c *checker) link(link func([]*Policy) Diagnostics) {
	refersToBroken := map[Position]bool{}
	for _, p := range c.policies {
		for _, r := range p.unit.References {
			refersToBroken[Position(r.Position)] = c.broken[r.ID]
		}
	}
	for _, found := range link(c.policies) {
		if !found.Warning || !refersToBroken[found.Position] {
			c.findings = append(c.findings, linkFaults.finding(found))
		}
	}
}

// addExcerpts sorts the findings, and gives each the text of its line.
func (c *checker) addExcerpts() {
	slices.SortStableFunc(c.findings, func(f, g Finding) int {
		a, b := f.Position, g.Position
		return cmp.Or(cmp.Compare(a.File, b.File), a.Line-b.Line, a.Column-b.Column)
	})
	var excerpter *diagnostic.Excerpter
	for i := range c.findings {
		f := &c.findings[i]
		if i == 0 || f.Position.File != c.findings[i-1].Position.File {
			excerpter = diagnostic.NewExcerpter(c.texts[f.Position.File])
		}
		f.Before, f.After = excerpter.Around(f.Position.Line, f.Position.Column)
	}
}

func (checks Checks) obligation() func(*lint.Obligation) error {
	if checks.Obligation == nil {
		return nil
	}
	return func(o *lint.Obligation) error {
		exported := ObligationExpression{Obligation: Obligation{ID: o.ID}, IsAdvice: o.IsAdvice, Effect: exportDecision(o.Effect)}
		for _, a := range o.Assignments {
			for _, v := range a.Values {
				exported.Assignments = append(exported.Assignments, Assignment{a.ID, a.Category, a.Issuer, Value{v}})
				exported.Computed = append(exported.Computed, a.Computed)
			}
		}
		return checks.Obligation(exported)
	}
}

// A Finding is a fault in a policy, or a likely mistake.
type Finding struct {
	Diagnostic
	// Name is stable, and Summary describes all the findings of that name.
	Name, Summary string
	// Suggestion may be empty.
	Suggestion string
	// CanBeSilenced is set if <!-- trucon:ignore NAME --> before an element silences it there.
	CanBeSilenced bool
	// Before and After are the line on either side of the Position, cut short and
	// without control characters.
	Before, After string
}

// faultKinds names the errors and the warnings of one stage of loading.
type faultKinds struct{ error, warning Finding }

var (
	compileFaults = faultKinds{
		Finding{Name: "invalid-policy", Summary: "A document does not load"},
		Finding{Name: "tolerated-fault", Summary: "A document has a fault that does not keep it from loading"},
	}
	linkFaults = faultKinds{
		Finding{Name: "invalid-set", Summary: "Policies refer to one another in a cycle, or share an id and version"},
		Finding{Name: "loose-end", Summary: "A reference resolves to nothing, or a version is not used"},
	}
)

func (k faultKinds) finding(d Diagnostic) Finding {
	f := k.error
	if d.Warning {
		f = k.warning
	}
	f.Diagnostic = d
	if i := strings.LastIndex(d.Message, `; did you mean "`); i >= 0 && strings.HasSuffix(d.Message, `"?`) {
		f.Message, f.Suggestion = d.Message[:i], d.Message[i+len("; "):]
	}
	return f
}
