package compile

import (
	"errors"
	"strings"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
)

// function looks up a function for a call with the given arguments, or reports
// it and returns nil.
func (c *Compiler) function(name syntax.Name, scope syntax.Namespaces, args []syntax.Expr) *function.Function {
	f := c.Functions.Lookup(name.ID)
	if f == nil {
		c.unknown("function", name, c.Functions.IDs)
		return nil
	}
	if f.InScope == nil {
		return f
	}
	category := ""
	for _, arg := range args {
		literal, ok := arg.(*syntax.Literal)
		if !ok || literal.XPathCategory == "" {
			continue
		}
		if category != "" && category != literal.XPathCategory {
			c.report.Errorf(literal.Pos(), "both arguments of the deprecated %s must have the same XPathCategory", f.Name())
		}
		category, scope = literal.XPathCategory, literal.Scope
	}
	return f.InScope(c.detached(scope), strings.Clone(category))
}

func (c *Compiler) apply(a *syntax.Apply) typed {
	f, exprs := c.function(a.Function, a.Scope, a.Args), a.Args
	sound := f != nil
	var inner *function.Function
	if len(exprs) > 0 && (f == nil || f.Over != nil) {
		if inner, sound = c.functionArgument(f, exprs[0]); f == nil {
			sound = false
		}
		exprs = exprs[1:]
	}
	var result typed
	args, types := make([]eval.Expr, len(exprs)), make([]function.Type, len(exprs))
	for i, e := range exprs {
		arg := c.valueOf(e)
		args[i], types[i], result.variables = arg.Expr, arg.Type, max(result.variables, arg.variables)
		sound, result.height = sound && arg.Expr != nil, max(result.height, arg.height+1)
	}
	if result.height > maxHeight {
		c.report.Errorf(a.Pos(), "calls nest, through variables, past the limit of %d levels", maxHeight)
		return typed{}
	}
	if !sound {
		return typed{}
	}
	var err error
	if inner != nil {
		f, err = f.Over(inner, types)
	} else {
		err = f.Check(types)
	}
	if err != nil {
		c.typeError(err, a.Pos(), exprs)
		return typed{}
	}
	result.Expr, result.Type = c.call(f, args, exprs, a.Pos()), f.Result
	return result
}

// functionArgument checks the first argument of f, which is a higher-order
// function or unknown.
func (c *Compiler) functionArgument(f *function.Function, e syntax.Expr) (inner *function.Function, sound bool) {
	arg := c.expr(e)
	if arg.Expr != nil && f != nil {
		c.report.Errorf(e.Pos(), "%v", f.Check(nil))
	}
	return arg.function, arg.function != nil
}

// call returns nil after an error.
func (c *Compiler) call(f *function.Function, args []eval.Expr, exprs []syntax.Expr, offset int) eval.Expr {
	for i := range args {
		if args[i] = c.prepare(f, i, args[i], exprs[i].Pos()); args[i] == nil {
			return nil
		}
	}
	call, failure := c.builder.Apply(f, args)
	if failure != nil {
		c.report.Warnf(offset, "always Indeterminate: %s", failure.Message)
	}
	return call
}

// typeError points at the argument at fault, if there is one.
func (c *Compiler) typeError(err error, offset int, args []syntax.Expr) {
	if wrong, ok := errors.AsType[*function.ArgumentError](err); ok {
		offset = args[wrong.Index].Pos()
	}
	c.report.Errorf(offset, "%v", err)
}

type preparedKey struct {
	function *function.Function
	index    int
	constant eval.Expr
}

// prepare lets f work on argument i now, if that is a constant. It returns nil
// after an error.
func (c *Compiler) prepare(f *function.Function, i int, arg eval.Expr, offset int) eval.Expr {
	bag, isConstant := eval.ConstantOf(arg)
	if f.Prepare == nil || !isConstant {
		return arg
	}
	key := preparedKey{f, i, arg}
	if c.prepared[key] == nil {
		prepared := make(value.Bag, len(bag))
		for j := range bag {
			if !c.prepareValue(f, i, &bag[j], &prepared[j], offset) {
				return nil
			}
		}
		c.prepared[key] = eval.Constant(prepared)
	}
	return c.prepared[key]
}

// maxPreparing bounds the work of compiling one document's regular expressions
// and XPath strings. A short one can take megabytes, and a variable can bring it
// to any number of calls.
const maxPreparing = 200_000_000

func (c *Compiler) prepareValue(f *function.Function, i int, constant, prepared *value.Value, offset int) bool {
	if c.preparing > maxPreparing {
		return false
	}
	var err error
	if *prepared, err = f.Prepare(i, constant); err != nil {
		c.preparing += maxPreparing / 400
		c.report.Errorf(offset, "%v", err)
		return false
	}
	c.preparing += preparingCost(prepared)
	if c.preparing > maxPreparing {
		c.report.Errorf(offset, "the regular expressions and paths of this document pass the limit of %d steps to compile", maxPreparing)
	}
	return c.preparing <= maxPreparing
}

func preparingCost(prepared *value.Value) int {
	const perValue, perByteOfXPath = 40, 100
	if re := function.Pattern(prepared); re != nil {
		return perValue + re.CompileCost()
	}
	if prepared.Attachment() != nil {
		return perValue + perByteOfXPath*prepared.Size()
	}
	return perValue
}
