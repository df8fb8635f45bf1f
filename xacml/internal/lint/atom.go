package lint

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// An atom numbers a test. Those with the same atom are true for the same requests.
type atom int

type atoms struct {
	byKey  map[any]atom
	byExpr map[eval.Expr]atom
}

func newAtoms() atoms { return atoms{map[any]atom{}, map[eval.Expr]atom{}} }

type comparisonKey struct {
	form      function.Form
	text      string
	attribute *status.Designator
}

func (c comparison) key() comparisonKey {
	if c.isTextual() {
		return comparisonKey{c.form, c.literal.Text(), c.attribute}
	}
	return comparisonKey{c.form, c.literal.Literal(), c.attribute}
}

func (c comparison) isTextual() bool {
	return c.literal.Kind() == value.String || c.literal.Kind() == value.AnyURI
}

func (a atoms) of(test expr) atom {
	if c, found := test.comparison(); found {
		return a.number(c.key())
	}
	return a.structure(test.compiled)
}

func (a atoms) number(key any) atom {
	n, known := a.byKey[key]
	if !known {
		n = atom(len(a.byKey))
		a.byKey[key] = n
	}
	return n
}

// structure numbers expressions that are built alike. The compiler has shared the
// designators, literals and most calls among them already.
func (a atoms) structure(x eval.Expr) atom {
	n, known := a.byExpr[x]
	if known {
		return n
	}
	var key any = x
	_, isMatch := x.(*eval.Match)
	if shape := eval.ShapeOf(x); shape.Function != nil && !shape.Function.Impure && !isMatch {
		text := []byte(shape.Function.ID)
		if shape.Function.Inner != nil {
			text = append(append(text, ' '), shape.Function.Inner.ID...)
		}
		for _, arg := range shape.Args {
			text = fmt.Append(text, " ", a.structure(arg))
		}
		key = string(text)
	}
	a.byExpr[x] = a.number(key)
	return a.byExpr[x]
}
