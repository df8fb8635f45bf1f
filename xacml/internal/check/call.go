package check

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
)

// maxCallDepth bounds how deep calls nest through variables. Evaluation recurses that
// deep, and again for each access-permitted.
const maxCallDepth = 1024

// resolveFunction sets x.Function, or reports that it is unknown. A function whose
// strings are XPath is bound to the namespaces and the XPathCategory of this call.
func (c *Checker) resolveFunction(x *Expr, name ast.Name, namespaces ast.Namespaces, args []ast.Expr) {
	f := c.vocabulary.Functions.Lookup(name.Text)
	if f == nil {
		c.reportUnknown("function", name, c.vocabulary.Functions.IDs)
		return
	}
	if f.InScope == nil {
		x.Function = f
		return
	}
	category := ""
	for _, arg := range args {
		literal, ok := arg.(*ast.Literal)
		if !ok || literal.XPathCategory.Text == "" {
			continue
		}
		if category != "" && category != literal.XPathCategory.Text {
			c.report.Errorf(literal.Start, "both arguments of the deprecated %s must have the same XPathCategory", f.Name())
		}
		category, namespaces = literal.XPathCategory.Text, literal.Namespaces
	}
	x.XPathScope = &XPathScope{Namespaces: c.cloneNamespaces(namespaces), Category: strings.Clone(category)}
	x.Function = f.InScope(x.XPathScope.Namespaces, x.XPathScope.Category)
}

func (c *Checker) apply(x *Expr, syntax *ast.Apply) {
	c.resolveFunction(x, syntax.Function, syntax.Namespaces, syntax.Args)
	args, isValid := syntax.Args, x.Function != nil
	var inner *Expr
	// An unknown function may be a higher-order one, so a Function element is no error there.
	if len(args) > 0 && (x.Function == nil || x.Function.Over != nil) {
		inner = c.functionArgument(x.Function, args[0])
		args, isValid = args[1:], isValid && inner != nil
	}

	var callDepth, variableDepth int16
	x.Args = c.nodes.exprLists.Make(len(args))
	for i := range args {
		arg := c.valueExpr(args[i])
		x.Args[i], isValid = arg, isValid && arg.Kind != Invalid
		callDepth, variableDepth = max(callDepth, arg.callDepth+1), max(variableDepth, arg.variableDepth)
	}
	if callDepth > maxCallDepth {
		c.errorAt(x, "calls nest, through variables, past the limit of %d levels", maxCallDepth)
		return
	}
	if !isValid || !c.checkArgumentTypes(x, inner) {
		return
	}
	for i, arg := range x.Args {
		if !c.prepare(x.Function, i, arg) {
			return
		}
	}
	x.Kind, x.Type = Apply, x.Function.Result
	x.callDepth, x.variableDepth = callDepth, variableDepth
	c.fold(x)
}

// functionArgument checks the first argument of f, which is a higher-order function
// or nil. It returns the Function element that the argument stands for, or nil.
func (c *Checker) functionArgument(f *function.Function, syntax ast.Expr) *Expr {
	arg := c.expr(syntax)
	if named := arg.Resolve(); named.Kind == FunctionName {
		return named
	}
	if arg.Kind != Invalid && f != nil {
		c.errorAt(arg, "%v", f.Check(nil))
	}
	return nil
}

// checkArgumentTypes reports whether x's function takes its arguments. It binds a
// higher-order function to inner.
func (c *Checker) checkArgumentTypes(x, inner *Expr) bool {
	types := make([]function.Type, 0, 4)
	for _, arg := range x.Args {
		types = append(types, arg.Type)
	}
	if inner == nil {
		return c.checkTypeError(x, x.Function.Check(types))
	}
	bound, err := x.Function.Over(inner.Function, slices.Clone(types))
	if err == nil {
		x.Function, x.XPathScope = bound, inner.XPathScope
	}
	return c.checkTypeError(x, err)
}

// checkTypeError reports whether err is nil. If not, it reports err at the argument
// that is at fault, or else at the call.
func (c *Checker) checkTypeError(call *Expr, err error) bool {
	if err == nil {
		return true
	}
	at := call
	if wrong, ok := errors.AsType[*function.ArgumentError](err); ok {
		at = call.Args[wrong.Index]
	}
	c.report.Errorf(at.Offset(), "%v", err)
	return false
}

// match follows §7.6.
func (c *Checker) match(x *Expr, syntax *ast.Match) {
	c.resolveFunction(x, syntax.Function, syntax.Namespaces, []ast.Expr{syntax.Literal, syntax.Source})
	f, literal, bag := x.Function, c.expr(syntax.Literal), c.expr(syntax.Source)
	x.Args = c.nodes.exprLists.Make(2)
	x.Args[0], x.Args[1] = literal, bag
	if f == nil || literal.Kind == Invalid || bag.Kind == Invalid {
		return
	}
	if f.Result != boolean || f.Over != nil {
		c.errorAt(x, "type error: a MatchId must take two values and give a boolean, which %s does not", f.Name())
		return
	}
	if c.checkTypeError(x, f.Check([]function.Type{literal.Type, {Type: bag.Type.Type}})) && c.prepare(f, 0, literal) {
		x.Kind, x.Type = Match, boolean
	}
}

// maxPrepareWork bounds the work of compiling one document's regular expressions and
// XPath strings. A short one can take megabytes, and a variable can bring it to any
// number of calls.
const maxPrepareWork = 200_000_000

type preparedKey struct {
	function *function.Function
	position int
	constant *value.Bag
}

// prepare lets f work on its argument at a position now, if that is a constant. It
// returns false after an error.
func (c *Checker) prepare(f *function.Function, position int, arg *Expr) bool {
	if f.Prepare == nil || arg.Value == nil {
		return true
	}
	key := preparedKey{f, position, arg.Value}
	if c.prepared[key] == nil {
		constant := *arg.Value
		prepared := make(value.Bag, len(constant))
		for i := range constant {
			v, ok := c.prepareValue(f, position, &constant[i], arg.Offset())
			if !ok {
				return false
			}
			prepared[i] = v
		}
		c.prepared[key] = &prepared
	}
	arg.Prepared = c.prepared[key]
	return true
}

func (c *Checker) prepareValue(f *function.Function, position int, constant *value.Value, offset int) (prepared value.Value, ok bool) {
	if c.prepareWork > maxPrepareWork { // which has been reported
		return prepared, false
	}
	prepared, err := f.Prepare(position, constant)
	if err != nil {
		c.prepareWork += maxPrepareWork / 400
		c.report.Errorf(offset, "%v", err)
		return prepared, false
	}
	c.prepareWork += prepareCost(&prepared)
	if c.prepareWork > maxPrepareWork {
		c.report.Errorf(offset, "the regular expressions and paths of this document pass the limit of %d steps to compile", maxPrepareWork)
		return prepared, false
	}
	return prepared, true
}

func prepareCost(prepared *value.Value) int {
	const perValue, perByteOfXPath = 40, 100
	if re := function.Pattern(prepared); re != nil {
		return perValue + re.CompileCost()
	}
	if prepared.Attachment() != nil {
		return perValue + perByteOfXPath*prepared.Size()
	}
	return perValue
}

// Argument returns the constant that a function is given for x, or nil if x is no constant.
func (x *Expr) Argument() *value.Bag {
	if x.Prepared != nil {
		return x.Prepared
	}
	return x.Value
}

// renewFoldingBudget allows work for folding in proportion to a document's size in
// bytes, because what is folded stays in memory.
func (c *Checker) renewFoldingBudget(size int) {
	const least, perByte = 100_000, 16
	c.folding.StartRequest(context.Background())
	c.folding.StartDecision()
	c.folding.Charge(max(0, work.PerDecision-least-perByte*min(size, work.PerDecision)))
}

// A callKey stands for a call on few constants. The results of longer calls are not shared.
type callKey struct {
	function *function.Function
	args     [3]*value.Bag
}

// fold gives a call of a pure function on constants its Value or its Failure.
func (c *Checker) fold(x *Expr) {
	if x.Function.Impure || slices.ContainsFunc(x.Args, func(arg *Expr) bool { return arg.Value == nil }) {
		return
	}
	key := callKey{function: x.Function}
	isShared := len(x.Args) <= len(key.args)
	if isShared {
		for i, arg := range x.Args {
			key.args[i] = arg.Argument()
		}
		x.Value = c.folded[key]
	}
	if x.Value != nil {
		return
	}
	x.Value, x.Failure = c.evaluate(x)
	if x.Failure != nil {
		c.report.Warnf(x.Offset(), "always Indeterminate: %s", x.Failure.Message)
	}
	if isShared && x.Value != nil {
		c.folded[key] = x.Value
	}
}

// evaluate makes a call on constants. Once the document has used up its budget, it
// returns neither result: the call is left for decision time, which has a limit too.
func (c *Checker) evaluate(call *Expr) (result *value.Bag, failure *status.Status) {
	defer func() {
		if c.folding.Stopped(recover()) != nil {
			result, failure = nil, nil
		}
		c.folding.Reset()
	}()
	args := c.folding.PushArgs(len(call.Args))
	for i, arg := range call.Args {
		args[i] = *arg.Argument()
	}
	bag, failure := c.folding.Call(call.Function, args)
	if failure != nil {
		return nil, failure
	}
	return new(slices.Clip(slices.Clone(bag))), nil
}
