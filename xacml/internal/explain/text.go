package explain

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/value"
)

// Text returns the tree from s down, as lines.
func (s *Step) Text() string {
	var w writer
	w.step(s, "", "")
	return w.String()
}

type writer struct{ strings.Builder }

func (w *writer) line(indent, format string, args ...any) {
	w.WriteString(indent + diagnostic.Printable(fmt.Sprintf(format, args...)) + "\n")
}

// step writes its first line after first, and the others after indent.
func (w *writer) step(s *Step, first, indent string) {
	w.line(first, "%s", s.heading())
	branches := len(s.Children) + len(s.Folded)
	if branches > 0 {
		w.details(s, indent+"│  ")
	} else {
		w.details(s, indent+"   ")
	}
	for i := range branches {
		fork, below := "├─ ", "│  "
		if i == branches-1 {
			fork, below = "└─ ", "   "
		}
		if i < len(s.Children) {
			w.step(s.Children[i], indent+fork, indent+below)
		} else {
			w.line(indent+fork, "%s", s.Folded[i-len(s.Children)].text(len(s.Children) > 0))
		}
	}
}

func (s *Step) heading() string {
	if s.Kind == "Roots" {
		return s.Decision
	}
	heading := fmt.Sprintf("%s: %s %q", s.Decision, s.Kind, s.ID)
	if s.Effect != "" && s.Effect != s.Decision {
		heading += " (" + s.Effect + ")"
	}
	heading += fmt.Sprintf(" at %s:%d", s.File, s.Line)
	if s.Decisive {
		heading += " ← decisive"
	}
	return heading
}

func (f Fold) text(besideOthers bool) string {
	text := fmt.Sprintf("%s: %d not shown", f.Decision, f.Count)
	if besideOthers {
		text = fmt.Sprintf("%s: %d more", f.Decision, f.Count)
	}
	if f.Reason != "" {
		text += ", " + f.Reason
	}
	return text
}

var targetPhrases = map[string]string{match: "matches", noMatch: "does not match", indeterminate: "is Indeterminate"}

func (w *writer) details(s *Step, indent string) {
	if s.Target != nil {
		w.line(indent, "Target %s", targetPhrases[s.Target.Result])
		w.exprs(s.Target.Matches, s.Target.Omitted, indent+"  ")
	}
	if s.Condition != nil {
		w.line(indent, "Condition is %s", s.Condition.result())
		w.expr(s.Condition, indent+"  ")
	}
	if s.Algorithm != nil {
		w.line(indent, "%s", s.Algorithm.text())
	}
	if s.Assignment != nil {
		w.line(indent, "an obligation or advice is Indeterminate")
		w.expr(s.Assignment, indent+"  ")
	}
	if s.Note != "" {
		w.line(indent, "%s", s.Note)
	}
}

func (a *Algorithm) text() string {
	var given []string
	for _, decision := range slices.Sorted(maps.Keys(a.Given)) {
		if decision != notReached {
			given = append(given, fmt.Sprint(a.Given[decision], " ", decision))
		}
	}
	name := shortName(a.ID)
	if strings.HasPrefix(a.ID, "urn:oasis:names:tc:xacml:1.") && strings.HasSuffix(a.ID, "-overrides") {
		name = "legacy " + name
	}
	text := fmt.Sprintf("%s gives %s from %s", name, a.Decision, cmp.Or(strings.Join(given, ", "), "nothing"))
	if n := a.Given[notReached]; n > 0 {
		text += fmt.Sprintf("; %d not reached", n)
	}
	return text
}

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
	if e.DataType == value.String.Type().ID() {
		for i := range values {
			values[i] = strconv.Quote(values[i])
		}
	}
	if e.Count == 1 {
		return values[0]
	}
	if e.Count > len(values) {
		values = append(values, fmt.Sprintf("and %d more", e.Count-len(values)))
	}
	return "[" + strings.Join(values, ", ") + "]"
}

// remarks writes the errors and hints of an expression that was written on one line.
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

// The most characters that are shown of a text.
const (
	maxValue   = 100
	maxID      = 200
	maxMessage = 500
)

// cut shortens a text to a number of characters.
func cut(text string, limit int) string {
	count := 0
	for i := range text {
		if count == limit {
			return text[:i] + "…"
		}
		count++
	}
	return text
}

func lastPart(id string) string { return id[strings.LastIndexAny(id, ":#")+1:] }

// shortName leaves all but the last part out of a standard identifier.
func shortName(id string) string {
	if strings.HasPrefix(id, check.StandardPrefix) {
		id = lastPart(id)
	}
	return cut(id, maxID)
}

func categoryName(id string) string { return strings.TrimPrefix(shortName(id), "access-") }

func attributeName(category, id string) string { return categoryName(category) + " " + shortName(id) }
