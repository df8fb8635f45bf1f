package xmlpolicy

import (
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/slab"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
)

// A contentModel lists the children that the schema gives an element, in order.
type contentModel []choice

// A choice is a place in a contentModel, which any of some elements may fill.
type choice struct {
	names             []string
	required, repeats bool
}

func optional(names ...string) choice  { return choice{names, false, false} }
func once(names ...string) choice      { return choice{names, true, false} }
func anyNumber(names ...string) choice { return choice{names, false, true} }
func oneOrMore(names ...string) choice { return choice{names, true, true} }

func (c choice) String() string {
	if slices.Contains(c.names, "Apply") {
		return "expression"
	}
	return strings.Join(c.names, " or ")
}

// index returns the position of the choice that has an element, or -1.
func (m contentModel) index(name string) int {
	for i := range m {
		if slices.Contains(m[i].names, name) {
			return i
		}
	}
	return -1
}

func (m contentModel) hint(wrong string) diagnostic.Hint {
	return func() string {
		var names []string
		for _, c := range m {
			names = append(names, c.names...)
		}
		if hint := suggest.Hint(wrong, names); hint != "" || len(names) == 0 {
			return hint
		}
		return "; expected " + strings.Join(names, ", ")
	}
}

// children is the state of reading one element's children against its contentModel.
type children struct {
	model        contentModel
	parent       string
	parentOffset int
	seen         uint // a bit for each choice
	furthest     int  // the last choice in the model that has been seen
	// anyRejected is set once a child has been reported. It may be the one that
	// seems to be missing, so no missing child is reported then.
	anyRejected bool
}

// childrenOf starts on the children of the current element.
func (p *parser) childrenOf(model contentModel) children {
	return children{model: model, parent: p.Name.Local, parentOffset: p.Offset}
}

// next advances to the start of the next child that is allowed, which the caller must
// read to its end. It reports the other children, and at last the missing ones.
func (p *parser) next(c *children) bool {
	for p.Child() {
		p.steps.Step(time.Microsecond / 2)
		if p.accept(c) {
			return true
		}
		p.Inner()
	}
	p.addToDigest(1) // marks the end tag
	for i := range c.model {
		if c.model[i].required && c.seen&(1<<i) == 0 && !c.anyRejected {
			p.errorf(c.parentOffset, "%s lacks its %v", c.parent, c.model[i])
		}
	}
	return false
}

// closeEmpty reads to the end of an element that may have no children, and returns its span.
func (p *parser) closeEmpty() ast.Span {
	c := p.childrenOf(nil)
	p.next(&c)
	return p.spanFrom(c.parentOffset)
}

// accept reports whether the current element may be where it is. An unknown one is
// always an error: to pass over it could drop a Target or a Condition.
func (p *parser) accept(c *children) bool {
	name := p.Name.Local
	i := c.model.index(name)
	switch {
	case i < 0:
		p.errorf(p.Offset, "element %s is not allowed in %s%v", source.Quote(name), c.parent, c.model.hint(name))
	case p.Name.Space != p.version.PolicyNamespace():
		p.errorf(p.Offset, "%s", schema.WrongNamespace(p.Name, p.version.PolicyNamespace()))
	case c.seen&(1<<i) != 0 && !c.model[i].repeats:
		p.errorf(p.Offset, "%s may have only one %v", c.parent, c.model[i])
	case name == "CombinerParameters" && p.isLegacy(): // 2.0 also allows it before the Target
		return true
	default:
		if i < c.furthest {
			p.report.Warnf(p.Offset, "%s is out of order in %s; the schema puts it before the %s", name, c.parent, c.model[c.furthest].names[0])
		}
		c.seen |= 1 << i
		c.furthest = max(c.furthest, i)
		return true
	}
	c.anyRejected = true
	return false
}

// readList reads an element without attributes, whose children are all of one kind.
func readList[T any](p *parser, model contentModel, memory *slab.Slab[T], readItem func(*parser) T) (items []T, span ast.Span) {
	p.open()
	c := p.childrenOf(model)
	for p.next(&c) {
		items = memory.Append(items, readItem(p))
	}
	return items, p.spanFrom(c.parentOffset)
}
