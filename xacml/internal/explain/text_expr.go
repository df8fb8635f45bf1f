package explain

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/value"
)

func (w *writer) exprs(list []*Expr, omitted int, indent string) {
	for _, e := range list {
		w.expr(e, indent)
	}
	if omitted > 0 {
		w.line(indent, "and %d more", omitted)
	}
}

// expr writes a call of plain arguments on one line, and any other as a tree.
func (w *writer) expr(e *Expr, indent string) {
	switch {
	case e.isPlain():
		w.line(indent, "line %d: %s", e.Line, e.plain())
	case e.Omitted == 0 && len(e.Arguments) > 1 && !slices.ContainsFunc(e.Arguments, func(arg *Expr) bool { return !arg.isPlain() }):
		args := make([]string, len(e.Arguments))
		for i, arg := range e.Arguments {
			args[i] = arg.plain()
		}
		w.line(indent, "line %d: %s(%s) is %s", e.Line, e.name(), strings.Join(args, ", "), e.result())
	default:
		w.line(indent, "line %d: %s is %s", e.Line, e.name(), e.result())
		w.exprs(e.Arguments, e.Omitted, indent+"  ")
		w.remark(e, indent+"  ")
		return
	}
	w.remarks(e, indent+"  ")
}

// isPlain reports whether e is no call, or only takes the one value of an attribute.
func (e *Expr) isPlain() bool {
	return e.Function == "" || strings.HasSuffix(e.Function, "-one-and-only") && len(e.Arguments) == 1 && e.Arguments[0].Attribute != nil
}

func (e *Expr) plain() string {
	switch {
	case e.Function != "":
		return e.label() + e.Arguments[0].plain()
	case e.Attribute != nil && e.Count == 0:
		return e.label() + attributeName(e.Attribute.Category, e.Attribute.ID) + " = missing"
	case e.Attribute != nil:
		return e.label() + attributeName(e.Attribute.Category, e.Attribute.ID) + " = " + e.result()
	case e.Selector != "":
		return e.label() + "selector " + e.Selector + " = " + e.result()
	}
	return e.label() + e.result()
}

func (e *Expr) label() string {
	if e.Variable == "" {
		return ""
	}
	return "$" + e.Variable + ": "
}

func (e *Expr) name() string {
	if e.Applies != "" {
		return e.label() + shortName(e.Function) + "[" + shortName(e.Applies) + "]"
	}
	return e.label() + shortName(e.Function)
}

func (e *Expr) result() string {
	if e.Error != "" {
		return indeterminate
	}
	values := slices.Clone(e.Values)
	for i := 0; i < len(values) && e.DataType == value.String.Type().ID(); i++ {
		values[i] = strconv.Quote(values[i])
	}
	if e.Count == 1 {
		return values[0]
	}
	if e.Count > len(values) {
		values = append(values, fmt.Sprintf("and %d more", e.Count-len(values)))
	}
	return "[" + strings.Join(values, ", ") + "]"
}

// remarks writes those of all that stands on one line.
func (w *writer) remarks(e *Expr, indent string) {
	for _, arg := range e.Arguments {
		w.remarks(arg, indent)
	}
	w.remark(e, indent)
}

// remark writes an error where it arises, and a hint.
func (w *writer) remark(e *Expr, indent string) {
	if e.Error != "" && !slices.ContainsFunc(e.Arguments, func(arg *Expr) bool { return arg.Error == e.Error }) {
		w.line(indent, "error: %s", e.Error)
	}
	if e.Hint != "" {
		w.line(indent, "hint: %s", e.Hint)
	}
}
