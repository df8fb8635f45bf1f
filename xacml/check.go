package xacml

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/lint"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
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
	c := checker{texts: map[string]string{}, broken: map[string]bool{}, linter: lint.Linter{Obligation: checks.obligation()}}
	for i, p := range e.compile(documents) {
		c.add(documents[i], p)
	}
	if checks.Link != nil {
		c.link(checks.Link)
	}
	for _, f := range c.linter.Findings(len(c.broken) == 0) {
		d := Diagnostic{Position(f.Position), true, f.Message}
		c.findings = append(c.findings, Finding{Diagnostic: d, Name: f.Name, Summary: f.Summary, Suggestion: f.Suggestion, CanBeSilenced: f.CanBeSilenced()})
	}
	c.excerpt()
	return c.findings
}

type checker struct {
	linter   lint.Linter
	texts    map[string]string
	policies []*Policy
	// broken has the ids, which may be empty, of the documents that do not compile.
	broken   map[string]bool
	findings []Finding
}

func (c *checker) add(d Document, p *Policy) {
	text, err := source.Decode(d.Data, "")
	if err != nil {
		text = strings.TrimPrefix(string(d.Data), "\ufeff")
	}
	c.texts[d.Name] = text
	for _, found := range exportDiagnostics(p.warnings) {
		c.findings = append(c.findings, compileFaults.finding(found))
	}
	if p.unit != nil {
		c.policies = append(c.policies, &Policy{engine: p.engine, unit: p.unit})
		c.linter.Examine(text, p.unit.Root)
	} else if len(p.warnings) > 0 {
		c.broken[rootID(text)] = true
	}
}

func rootID(text string) string {
	var s xmlscan.Scanner
	if s.Reset(text); !s.Child() {
		return ""
	}
	id, _ := s.Attr(s.Name.Local + "Id")
	return strings.TrimSpace(id)
}

// link leaves out that a reference to a broken document resolves to nothing.
func (c *checker) link(link func([]*Policy) Diagnostics) {
	excused := map[Position]bool{}
	for _, p := range c.policies {
		for _, r := range p.unit.References {
			excused[Position(r.Position)] = c.broken[r.ID]
		}
	}
	for _, found := range link(c.policies) {
		if !found.Warning || !excused[found.Position] {
			c.findings = append(c.findings, linkFaults.finding(found))
		}
	}
}

// excerpt sorts the findings, and gives each its line.
func (c *checker) excerpt() {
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
		for i, a := range o.Assignments {
			for _, v := range o.Values[i] {
				exported.Assignments = append(exported.Assignments, Assignment{a.ID, a.Category, a.Issuer, Value{v}})
				exported.Computed = append(exported.Computed, o.Computed[i])
			}
		}
		return checks.Obligation(exported)
	}
}
