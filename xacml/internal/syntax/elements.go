package syntax

import (
	"iter"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
)

// A content lists the children that the schema gives an element, in order.
type content []part

// A part is a choice of elements.
type part struct {
	names             []string
	required, repeats bool
}

func optional(names ...string) part  { return part{names, false, false} }
func once(names ...string) part      { return part{names, true, false} }
func anyNumber(names ...string) part { return part{names, false, true} }
func oneOrMore(names ...string) part { return part{names, true, true} }

func (p part) String() string {
	if slices.Contains(p.names, "Apply") {
		return "expression"
	}
	return strings.Join(p.names, " or ")
}

func (c content) find(name string) int {
	for i := range c {
		if slices.Contains(c[i].names, name) {
			return i
		}
	}
	return -1
}

func (c content) hint(wrong string) diagnostic.Hint {
	return func() string {
		var names []string
		for _, part := range c {
			names = append(names, part.names...)
		}
		if hint := suggest.Hint(wrong, names); hint != "" || len(names) == 0 {
			return hint
		}
		return "; expected " + strings.Join(names, ", ")
	}
}

// children yields the name of each child that the current element may have,
// with the scanner at its start; the loop must read it to its end. The other
// children, and the missing ones, are reported. Descriptions are passed over.
func (p *parser) children(c content) iter.Seq[string] {
	return func(yield func(string) bool) {
		walk := childWalk{content: c, parent: p.Name.Local, offset: p.Offset}
		for p.nextChild(&walk) {
			if !yield(p.Name.Local) {
				return
			}
		}
	}
}

// empty reads an element that may have no children.
func (p *parser) empty() { p.nextChild(&childWalk{parent: p.Name.Local}) }

type childWalk struct {
	content content
	parent  string
	offset  int
	seen    uint // a bit for each part
	latest  int  // the furthest part seen
	strange bool // an unknown child was reported, and may be the missing one
}

func (p *parser) nextChild(w *childWalk) bool {
	for p.Child() {
		if p.admit(w) && p.Name.Local != "Description" {
			return true
		}
		p.Inner()
	}
	p.mix(1)
	for i, part := range w.content {
		if part.required && w.seen&(1<<i) == 0 && !w.strange {
			p.errorf(w.offset, "%s lacks its %v", w.parent, part)
		}
	}
	return false
}

// admit reports whether the current element may be where it is. An unknown one
// is always an error: to pass over it could drop a Target or a Condition.
func (p *parser) admit(w *childWalk) bool {
	name := p.Name.Local
	i := w.content.find(name)
	switch {
	case i < 0:
		p.errorf(p.Offset, "element %s is not allowed in %s%v", source.Quote(name), w.parent, w.content.hint(name))
	case p.Name.Space != p.dialect.PolicyNamespace():
		p.errorf(p.Offset, "%s", schema.WrongNamespace(p.Name, p.dialect.PolicyNamespace()))
	case w.seen&(1<<i) != 0 && !w.content[i].repeats:
		p.errorf(p.Offset, "%s may have only one %v", w.parent, w.content[i])
	case name == "CombinerParameters" && p.isLegacy(): // which 2.0 also allows before the Target
		return true
	default:
		if i < w.latest {
			p.report.Warnf(p.Offset, "%s is out of order in %s; the schema puts it before the %s", name, w.parent, w.content[w.latest].names[0])
		}
		w.seen, w.latest = w.seen|1<<i, max(w.latest, i)
		return true
	}
	w.strange = true
	return false
}
