package explain

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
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
	if heading += fmt.Sprintf(" at %s:%d", s.File, s.Line); s.Decisive {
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
