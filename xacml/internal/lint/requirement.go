package lint

import (
	"encoding/binary"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

// This file has what several checks ask of typed expressions. A test is a boolean
// expression or a Match. All the expressions here have been resolved through variables.

// requirementOf returns a rule's Target, with its Condition added as further AnyOfs:
// one for each operand of an outermost "and". No test in the result is a constant, and
// a Condition that is always false leaves an AnyOf without AllOfs.
func requirementOf(rule *check.Rule) check.Target {
	requirement := slices.Clip(rule.Target)
	if rule.Condition == nil {
		return requirement
	}
	f := flattener{budget: maxFlattened}
	isAlwaysTrue := func(allOf check.AllOf) bool { return len(allOf) == 0 }
	for _, conjunct := range f.operands(rule.Condition.Resolve(), function.And) {
		if anyOf := f.anyOf(conjunct); !slices.ContainsFunc(anyOf, isAlwaysTrue) {
			requirement = append(requirement, anyOf)
		}
	}
	return requirement
}

// maxFlattened bounds the operands that are taken out of one Condition. Variables can
// make them exponentially many.
const maxFlattened = 256

// A flattener takes nested calls of "and" and "or" apart, while its budget lasts.
type flattener struct{ budget int }

func (f *flattener) operands(x *check.Expr, form function.Form) (operands []*check.Expr) {
	if !x.IsCall() || x.Function.Form != form || len(x.Args) > f.budget {
		return []*check.Expr{x}
	}
	f.budget -= len(x.Args)
	for _, arg := range x.Operands() {
		operands = append(operands, f.operands(arg, form)...)
	}
	return operands
}

func (f *flattener) anyOf(x *check.Expr) (anyOf check.AnyOf) {
	isConstant := func(test *check.Expr) bool { return test.Value != nil }
	isFalse := func(test *check.Expr) bool { return isConstant(test) && !test.Constant()[0].Bool() }
	for _, disjunct := range f.operands(x, function.Or) {
		if tests := f.operands(disjunct, function.And); !slices.ContainsFunc(tests, isFalse) {
			anyOf = append(anyOf, slices.DeleteFunc(tests, isConstant))
		}
	}
	return anyOf
}

// testsIn returns all the tests of a Target, in order.
func testsIn(t check.Target) (tests []*check.Expr) {
	for _, anyOf := range t {
		for _, allOf := range anyOf {
			tests = append(tests, allOf...)
		}
	}
	return tests
}

// mandatoryTests returns the tests of a Target that have no alternative.
func mandatoryTests(t check.Target) (tests []*check.Expr) {
	for _, anyOf := range t {
		if len(anyOf) == 1 {
			tests = append(tests, anyOf[0]...)
		}
	}
	return tests
}

// calls reports whether x calls a standard function whose identifier has one of the suffixes.
func calls(x *check.Expr, suffixes ...string) bool {
	if !x.IsCall() || !strings.HasPrefix(x.Function.ID, check.StandardPrefix) {
		return false
	}
	return slices.ContainsFunc(suffixes, func(suffix string) bool { return strings.HasSuffix(x.Function.ID, suffix) })
}

// oneAndOnlyOf returns the designator whose one and only value x is, or nil.
func oneAndOnlyOf(x *check.Expr) *check.Expr {
	if !x.IsCall() || x.Function.Form != function.OneAndOnly {
		return nil
	}
	if arg := x.Args[0].Resolve(); arg.Kind == check.Designator {
		return arg
	}
	return nil
}

// A comparison says that some value of an attribute equals a literal, or starts with it.
type comparison struct {
	form      function.Form
	literal   *value.Value
	attribute *check.Attribute
}

func comparisonOf(test *check.Expr) (c comparison, found bool) {
	switch {
	case test.Kind == check.Match:
		c.form = test.Function.Form
	case calls(test, "-is-in"):
		c.form = function.Equality
	case calls(test, ":any-of"):
		c.form = test.Function.Inner.Form
	}
	if c.form != function.Equality && c.form != function.StartsWith {
		return c, false
	}
	literal, attribute := test.Args[0].Constant(), test.Args[1].Resolve().Attribute
	if len(literal) != 1 || attribute == nil {
		return c, false
	}
	return comparison{c.form, &literal[0], attribute}, true
}

func (c comparison) isTextual() bool {
	return c.literal.Kind() == value.String || c.literal.Kind() == value.AnyURI
}

// An exprID numbers an expression. Those with one ID have the same value for every request.
type exprID int

// exprIDs hands out the exprIDs of one document.
type exprIDs struct {
	byKey  map[any]exprID
	byExpr map[*check.Expr]exprID
}

func newExprIDs() exprIDs { return exprIDs{map[any]exprID{}, map[*check.Expr]exprID{}} }

// These are the keys of exprIDs, beside the pointers of constants and expressions.
type (
	comparisonKey struct {
		form      function.Form
		text      string
		attribute *check.Attribute
	}
	designatorKey struct {
		attribute     *check.Attribute
		mustBePresent bool
	}
	callKey struct {
		// A pure function is known by its identifiers. Any other may be bound to its
		// place in the document, and is known by its pointer.
		id, innerID string
		impure      *function.Function
		isMatch     bool
		args        string
	}
)

// ofTest gives a comparison the same ID whether it is a Match or a call.
func (ids exprIDs) ofTest(test *check.Expr) exprID {
	c, found := comparisonOf(test)
	switch {
	case !found:
		return ids.ofExpr(test)
	case c.isTextual():
		return ids.ofKey(comparisonKey{c.form, c.literal.Text(), c.attribute})
	}
	return ids.ofKey(comparisonKey{c.form, c.literal.Literal(), c.attribute})
}

// ofExpr gives the same ID to expressions that have the same structure.
func (ids exprIDs) ofExpr(x *check.Expr) exprID {
	if x.Value != nil {
		return ids.ofKey(x.Argument())
	}
	x = x.Resolve()
	id, known := ids.byExpr[x]
	if known {
		return id
	}
	switch {
	case x.Kind == check.Designator:
		id = ids.ofKey(designatorKey{x.Attribute, x.MustBePresent})
	case x.IsCall():
		id = ids.ofKey(ids.keyOfCall(x))
	default:
		id = ids.ofKey(x)
	}
	ids.byExpr[x] = id
	return id
}

func (ids exprIDs) keyOfCall(x *check.Expr) callKey {
	var args []byte
	for _, arg := range x.Args {
		args = binary.AppendUvarint(args, uint64(ids.ofExpr(arg)))
	}
	f := x.Function
	key := callKey{id: f.ID, isMatch: x.Kind == check.Match, args: string(args)}
	if f.Inner != nil {
		key.innerID = f.Inner.ID
	}
	if f.Impure {
		key.impure = f
	}
	return key
}

func (ids exprIDs) ofKey(key any) exprID {
	id, known := ids.byKey[key]
	if !known {
		id = exprID(len(ids.byKey))
		ids.byKey[key] = id
	}
	return id
}

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
