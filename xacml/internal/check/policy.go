package check

import (
	"strings"
	"time"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/slab"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Checker checks documents one after the other, on one goroutine. The constants and
// attributes that they have in common are made once.
//
// Constants, attributes, paths and parameters share memory neither with a document's
// text nor with its tree, so they can outlive both.
type Checker struct {
	// Steps, if set, is told of each rule and policy.
	Steps *fair.Stepper

	vocabulary *Vocabulary
	literals   map[literalKey]*value.Bag
	folded     map[callKey]*value.Bag
	prepared   map[preparedKey]*value.Bag
	attributes map[status.Designator]*Attribute
	// namespaceTexts has a copy of each prefix and namespace URI.
	namespaceTexts map[string]string

	nodes *Nodes

	// The rest is about the current document.
	report *diagnostic.Report
	// variables are those of the current policy.
	variables map[string]*Variable
	// openVariables is how many definitions are being checked, one within the other.
	openVariables int
	// folding evaluates the calls on constants, and meters that work.
	folding function.Env
	// prepareWork is the work that has gone into patterns and paths.
	prepareWork int
}

// Nodes is the memory for the commonest nodes of typed trees. The zero value is ready for use.
type Nodes struct {
	rules     slab.Slab[Rule]
	anyOfs    slab.Slab[AnyOf]
	allOfs    slab.Slab[AllOf]
	exprs     slab.Slab[Expr]
	exprLists slab.Slab[*Expr]
}

// Recycle lets the memory be used again. The trees in it must not be used afterwards.
func (n *Nodes) Recycle() {
	n.rules.Reset()
	n.anyOfs.Reset()
	n.allOfs.Reset()
	n.exprs.Reset()
	n.exprLists.Reset()
}

// NewChecker returns a Checker that knows a Vocabulary, and builds its trees in nodes.
func NewChecker(v *Vocabulary, nodes *Nodes) *Checker {
	return &Checker{
		nodes:          nodes,
		vocabulary:     v,
		literals:       map[literalKey]*value.Bag{},
		folded:         map[callKey]*value.Bag{},
		prepared:       map[preparedKey]*value.Bag{},
		attributes:     map[status.Designator]*Attribute{},
		namespaceTexts: map[string]string{},
	}
}

// Check returns the typed tree of a document, and adds its faults to the report in
// which its reader has left its own.
func (c *Checker) Check(syntax *ast.Document, report *diagnostic.Report) *Document {
	c.report, c.prepareWork = report, 0
	c.renewFoldingBudget(report.Size())
	root := c.policy(syntax.Root)
	return &Document{Syntax: syntax, Root: root, File: report.File, HasErrors: report.Failed()}
}

// reportUnknown reports an identifier that is not among the known ones. The reader
// has reported an empty one.
func (c *Checker) reportUnknown(what string, name ast.Name, known func() []string) {
	if name.Text != "" {
		c.report.Errorf(name.Anchor, "unknown %s %s%v", what, source.Quote(name.Text), hint(name.Text, known))
	}
}

func hint(wrong string, known func() []string) diagnostic.Hint {
	return func() string { return suggest.Hint(wrong, known()) }
}

func (c *Checker) policy(syntax *ast.Policy) *Policy {
	p := &Policy{Syntax: syntax, Algorithm: c.algorithm(syntax), Parameters: c.parameters(syntax)}
	p.Variables = c.defineVariables(syntax.Variables)
	p.Target, p.Obligations = c.target(syntax.Target), c.obligations(syntax.Obligations)
	p.Children = make([]Child, len(syntax.Children))
	ruleIDs := map[string]bool{}
	for i, child := range syntax.Children {
		switch child := child.(type) {
		case *ast.Rule:
			id := child.ID.Text
			if ruleIDs[id] && id != "" {
				c.report.Warnf(child.Start, "the RuleId %s is repeated in this policy; both rules apply", source.Quote(id))
			}
			ruleIDs[id] = true
			p.Children[i] = c.rule(child)
		case *ast.Policy:
			p.Children[i] = c.policy(child)
		case *ast.Reference:
			p.Children[i] = &Reference{Syntax: child}
		}
	}
	return p
}

// algorithm looks up a policy's algorithm. Widely used tools write the identifier of a
// policy-combining algorithm for rules, or the reverse. That is taken to mean the
// algorithm of the same name and the right kind.
func (c *Checker) algorithm(p *ast.Policy) *Algorithm {
	right, wrong := c.vocabulary.ruleAlgorithms, c.vocabulary.policyAlgorithms
	rightKind, wrongKind := "rule-combining", "policy-combining"
	if p.IsSet {
		right, wrong = wrong, right
		rightKind, wrongKind = wrongKind, rightKind
	}
	name := p.Algorithm
	if algorithm := right[name.Text]; algorithm != nil {
		return algorithm
	}
	if wrong[name.Text] == nil {
		c.reportUnknown(rightKind+" algorithm", name, right.ids)
		return nil
	}
	if meant := right[strings.Replace(name.Text, wrongKind, rightKind, 1)]; meant != nil {
		c.report.Warnf(name.Anchor, "this is a %s algorithm; taking %q", wrongKind, meant.ID)
		return meant
	}
	c.report.Warnf(name.Anchor, "this is a %s algorithm; applying it to the rules as if they were policies", wrongKind)
	return wrong[name.Text]
}

// parameters returns the combiner parameters, and checks that any child that they
// name is one of p's (§5.18 to §5.20).
func (c *Checker) parameters(p *ast.Policy) (parameters []combining.Parameter) {
	if len(p.Parameters) == 0 {
		return nil
	}
	positions := childPositions(p)
	for _, parameter := range p.Parameters {
		position, found := positions[childName{parameter.ChildIsSet, parameter.Child.Text}]
		if parameter.Child.Text == "" {
			position = -1
		} else if !found {
			c.report.Errorf(parameter.Child.Anchor, "combiner parameters for %s, which is no child of this policy", source.Quote(parameter.Child.Text))
		}
		if bag := c.expr(parameter.Value).Constant(); bag != nil {
			parameters = append(parameters, combining.Parameter{
				Child: position, Name: strings.Clone(parameter.Name.Text), DataType: bag[0].TypeID(), Value: bag[0].Literal(),
			})
		}
	}
	return parameters
}

type childName struct {
	isSet bool
	id    string
}

func childPositions(p *ast.Policy) map[childName]int {
	positions := map[childName]int{}
	for i, child := range p.Children {
		switch child := child.(type) {
		case *ast.Rule:
			positions[childName{false, child.ID.Text}] = i
		case *ast.Policy:
			positions[childName{child.IsSet, child.ID.Text}] = i
		case *ast.Reference:
			positions[childName{child.IsSet, child.ID.Text}] = i
		}
	}
	return positions
}

func (c *Checker) rule(syntax *ast.Rule) *Rule {
	r := c.nodes.rules.New()
	*r = Rule{Syntax: syntax, Effect: syntax.Effect, Target: c.target(syntax.Target), Obligations: c.obligations(syntax.Obligations)}
	if syntax.Condition == nil {
		return r
	}
	r.Condition = c.valueExpr(syntax.Condition)
	if r.Condition.Kind != Invalid && r.Condition.Type != boolean {
		c.errorAt(r.Condition, "type error: a Condition must be boolean, not %v", r.Condition.Type)
	}
	return r
}

func (c *Checker) target(syntax ast.Target) Target {
	c.Steps.Step(2 * time.Microsecond)
	target := c.nodes.anyOfs.Make(len(syntax.AnyOfs))
	for i, anyOf := range syntax.AnyOfs {
		target[i] = c.nodes.allOfs.Make(len(anyOf.AllOfs))
		for j, allOf := range anyOf.AllOfs {
			target[i][j] = c.nodes.exprLists.Make(len(allOf.Matches))
			for k := range allOf.Matches {
				target[i][j][k] = c.expr(&allOf.Matches[k])
			}
		}
	}
	return target
}

func (c *Checker) obligations(syntax []ast.Obligation) []Obligation {
	obligations := make([]Obligation, len(syntax))
	for i := range syntax {
		assignments := make([]Assignment, len(syntax[i].Assignments))
		for j := range assignments {
			a := &syntax[i].Assignments[j]
			assignments[j] = Assignment{Syntax: a, Expr: c.valueExpr(a.Expr)}
		}
		obligations[i] = Obligation{Syntax: &syntax[i], Assignments: assignments}
	}
	return obligations
}
