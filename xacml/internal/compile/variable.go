package compile

import (
	"maps"
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/syntax"
)

// maxVariableDepth bounds a chain of variables that refer to one another.
const maxVariableDepth = 256

// A variable is compiled when it is first referred to, so that it may be defined
// after that (§5.23).
type variable struct {
	definition  syntax.Expr
	begun, done bool
	typed
}

// defineVariables replaces the variables in scope, and checks them all.
func (c *Compiler) defineVariables(definitions []syntax.Variable) {
	c.variables = nil
	if len(definitions) == 0 {
		return
	}
	c.variables = make(map[string]*variable, len(definitions))
	all := make([]variable, len(definitions))
	for i, d := range definitions {
		all[i].definition = d.Expr
		if c.variables[d.ID] == nil {
			c.variables[d.ID] = &all[i]
		} else if d.ID != "" {
			c.report.Errorf(d.Offset, "variable %s is defined twice", source.Quote(d.ID))
		}
	}
	for i := range all {
		c.define(&all[i])
	}
}

func (c *Compiler) define(v *variable) {
	if v.begun {
		return
	}
	v.begun = true
	c.depth++
	v.typed = c.expr(v.definition)
	c.depth--
	v.done = true
	v.variables++
	if v.Expr != nil {
		v.Expr = c.builder.Memo(v.Expr)
	}
}

func (c *Compiler) variable(r *syntax.VariableReference) typed {
	v := c.variables[r.ID]
	if v == nil {
		c.undefined(r)
		return typed{}
	}
	if v.begun && !v.done {
		c.report.Errorf(r.Pos(), "cycle of variables: %s is defined in terms of itself", source.Quote(r.ID))
		return typed{}
	}
	if c.depth <= maxVariableDepth {
		c.define(v)
	}
	if !v.done || v.variables > maxVariableDepth {
		c.report.Errorf(r.Pos(), "variables refer to one another past the depth limit of %d", maxVariableDepth)
		return typed{}
	}
	return v.typed
}

func (c *Compiler) undefined(r *syntax.VariableReference) {
	if r.ID != "" {
		c.report.Errorf(r.Pos(), "undefined variable %s%v", source.Quote(r.ID),
			hint(r.ID, func() []string { return slices.Sorted(maps.Keys(c.variables)) }))
	}
}
