package lint

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An examiner walks the typed tree of one document.
type examiner struct {
	*reporter
	isLegacy bool
	ids      exprIDs
	// visited keeps a variable's definition from being examined for each reference to it.
	visited map[*check.Expr]bool
}

// A summary is what the examiner has found out about a rule or a policy.
type summary struct {
	check.Child
	// effect is that of a rule, and no valid effect for a policy.
	effect      combining.Decision
	obligations []check.Obligation
	// requires must be true for it to give Permit or Deny. If isSufficient is set,
	// that is also enough for it not to be NotApplicable.
	requires     check.Target
	isSufficient bool
}

func (s *summary) isRule() bool {
	_, is := s.Child.(*check.Rule)
	return is
}

func (s *summary) String() string {
	if s.isRule() {
		return "the rule " + source.Quote(s.ID())
	}
	return "the policy " + source.Quote(s.ID())
}

// rule returns nil for a rule that no request reaches.
func (e *examiner) rule(r *check.Rule, outer *scope) *summary {
	e.expressions(r.Target, r.Condition, r.Obligations)
	s := &summary{Child: r, effect: r.Effect, obligations: r.Obligations, requires: requirementOf(r), isSufficient: true}
	if e.enter(s, outer).isUnreachable {
		return nil
	}
	return s
}

// policy returns nil for a policy that no request reaches.
func (e *examiner) policy(p *check.Policy, outer *scope) *summary {
	e.checkLegacyAlgorithm(p)
	e.expressions(p.Target, nil, p.Obligations)
	s := &summary{Child: p, obligations: p.Obligations, requires: p.Target}
	inner := e.enter(s, outer)
	children := e.children(p, inner)
	a, known := algorithmOf(p.Algorithm)
	switch {
	case inner.isUnreachable:
		return nil
	case !known:
		return s
	case !p.Syntax.IsSet:
		e.checkShadowing(children, a)
		e.checkFailOpen(s, children, a, inner)
	case a.isFirstApplicable:
		e.checkShadowing(children, a)
	}

	// Only a rule passes its requirement on to its parent. A policy cannot, because
	// legacy deny-overrides makes a Deny of an Indeterminate policy.
	isCatchAll := func(child *summary) bool { return child.isSufficient && len(child.requires) == 0 }
	switch {
	case a.hasDefault || slices.ContainsFunc(children, isCatchAll):
		s.isSufficient = true
	case len(p.Children) == 1 && len(children) == 1 && children[0].isRule():
		s.requires, s.isSufficient = slices.Concat(s.requires, children[0].requires), true
	}
	return s
}

// children leaves out references, and the children that no request reaches.
func (e *examiner) children(p *check.Policy, inner *scope) (children []*summary) {
	for _, child := range p.Children {
		e.linter.Steps.Step(5 * time.Microsecond)
		var s *summary
		switch child := child.(type) {
		case *check.Rule:
			s = e.rule(child, inner)
		case *check.Policy:
			s = e.policy(child, inner)
		}
		if s != nil {
			children = append(children, s)
		}
	}
	return children
}

// expressions runs the checks of single expressions and obligations on the parts of a
// rule or policy. condition may be nil.
func (e *examiner) expressions(target check.Target, condition *check.Expr, obligations []check.Obligation) {
	for _, match := range testsIn(target) {
		e.expr(match)
	}
	if condition != nil {
		e.expr(condition.Resolve())
	}
	for _, o := range obligations {
		for _, a := range o.Assignments {
			e.expr(a.Expr.Resolve())
		}
		e.checkObligation(o)
	}
}

func (e *examiner) expr(x *check.Expr) {
	if e.visited[x] {
		return
	}
	e.visited[x] = true
	if x.Kind == check.Designator {
		u := attributeUse{e.reporter, x.Attribute, x.Offset()}
		e.linter.dataTypes.add(u)
		e.linter.temporaries.addRead(u)
	}
	for _, arg := range x.Operands() {
		e.checkStraySpace(x, arg)
		e.expr(arg)
	}
}

// checkStraySpace warns of white space at an end of a string that call compares. In a
// pattern or a substring a blank may well be meant, but not a line break or a tab.
func (e *examiner) checkStraySpace(call, arg *check.Expr) {
	values := arg.Constant()
	if call.Type.Kind != value.Boolean || call.Function.Impure || len(values) == 0 || values[0].Kind() != value.String {
		return
	}
	f := cmp.Or(call.Function.Inner, call.Function)
	isPartial := f.Form == function.StartsWith || f.Form == function.Matches || strings.HasSuffix(f.ID, "-contains") || strings.HasSuffix(f.ID, "-ends-with")
	for i := range values {
		text := values[i].Literal()
		trimmed := strings.TrimFunc(text, isBlank)
		if trimmed == text || isPartial && (trimmed == "" || trimmed == strings.Trim(text, " ")) {
			continue
		}
		offset := arg.Offset()
		if bag, ok := arg.Syntax.(*ast.Apply); ok && len(bag.Args) == len(values) { // the literals of a string-bag
			offset = bag.Args[i].Range().Start
		}
		e.warn(straySpace, offset, fmt.Sprintf("the white space at the ends of the string %s counts when it is compared", source.Quote(text)),
			fmt.Sprintf("did you mean %s?", source.Quote(trimmed)))
	}
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }

// An algorithm is what the checks need to know of a standard combining algorithm.
type algorithm struct {
	name              string
	isFirstApplicable bool
	// overriding is the effect that wins over the other, unless isFirstApplicable is set.
	overriding combining.Decision
	// hasDefault is set if it gives the other effect whenever no child gives the overriding one.
	hasDefault bool
}

func algorithmOf(typed *check.Algorithm) (a algorithm, known bool) {
	a.name = typed.ID[strings.LastIndexByte(typed.ID, ':')+1:]
	switch strings.TrimPrefix(a.name, "ordered-") {
	case "first-applicable":
		a.isFirstApplicable = true
	case "deny-overrides":
		a.overriding = combining.Deny
	case "permit-overrides":
		a.overriding = combining.Permit
	case "deny-unless-permit":
		a.overriding, a.hasDefault = combining.Permit, true
	case "permit-unless-deny":
		a.overriding, a.hasDefault = combining.Deny, true
	default:
		return a, false
	}
	return a, typed.IsStandard
}

// checkLegacyAlgorithm warns of the algorithms of C.10 to C.13 in an XACML 3.0 document.
func (e *examiner) checkLegacyAlgorithm(p *check.Policy) {
	id := p.Algorithm.ID
	if e.isLegacy || !strings.HasPrefix(id, check.StandardPrefix+"1.") || !strings.HasSuffix(id, "-overrides") {
		return
	}
	successor := check.StandardPrefix + "3.0" + id[len(check.StandardPrefix+"1.0"):]
	e.warnOnce(legacyAlgorithm, id, p.Syntax.Algorithm.Anchor, fmt.Sprintf("%q is a legacy algorithm", id),
		fmt.Sprintf("use %q, which differs only where a child is Indeterminate", successor))
}
