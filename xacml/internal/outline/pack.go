package outline

import (
	"encoding/binary"

	"github.com/trucon/trucon/xacml/internal/syntax"
)

// A Packed is a Policy as a run of varints, with each offset relative to the last.
type Packed struct {
	File *File
	data string
}

// A Packer packs the outlines of one policy after another.
type Packer struct {
	data []byte
	last int
}

// Pack returns the outline of a policy that has no errors.
func (w *Packer) Pack(file *File, p *syntax.Policy) Packed {
	w.data, w.last = w.data[:0], 0
	w.offset(p.Algorithm.Offset)
	w.count(len(p.Variables))
	for _, v := range p.Variables {
		w.text(v.ID)
		w.expr(v.Expr)
	}
	w.part(&syntax.Rule{Offset: p.Offset, Target: p.Target, Notices: p.Notices})
	w.count(len(p.Children))
	for _, child := range p.Children {
		switch child := child.(type) {
		case *syntax.Rule:
			w.part(child)
		case *syntax.Reference:
			w.part(&syntax.Rule{ID: child.ID, Offset: child.Offset})
		case *syntax.Policy:
			w.part(&syntax.Rule{Offset: child.Offset})
		}
	}
	return Packed{file, string(w.data)}
}

// part takes a rule, as that has all that a Part can have.
func (w *Packer) part(r *syntax.Rule) {
	w.text(r.ID)
	w.offset(r.Offset)
	w.target(r.Target)
	if r.Condition != nil {
		w.expr(r.Condition)
	}
	w.count(end)
	for _, notice := range r.Notices {
		w.open(notice.Offset)
		for _, a := range notice.Assignments {
			w.expr(a.Expr)
		}
		w.count(end)
	}
	w.count(end)
}

func (w *Packer) target(t syntax.Target) {
	for _, anyOf := range t {
		for _, allOf := range anyOf {
			for i := range allOf {
				w.open(allOf[i].Function.Offset)
				w.expr(allOf[i].Literal)
				w.expr(allOf[i].Source)
				w.count(end)
			}
		}
	}
	w.count(end)
}

// These tags start an Expr, or end a list of them.
const (
	end = iota
	leaf
	variable
	parent
)

func (w *Packer) expr(e syntax.Expr) {
	switch e := e.(type) {
	case *syntax.Apply:
		w.open(e.Pos())
		for _, arg := range e.Args {
			w.expr(arg)
		}
		w.count(end)
	case *syntax.VariableReference:
		w.count(variable)
		w.offset(e.Pos())
		w.text(e.ID)
	default:
		w.count(leaf)
		w.offset(e.Pos())
	}
}

func (w *Packer) open(offset int) {
	w.count(parent)
	w.offset(offset)
}

func (w *Packer) count(n int) { w.data = binary.AppendUvarint(w.data, uint64(n)) }

func (w *Packer) offset(offset int) {
	w.data, w.last = binary.AppendVarint(w.data, int64(offset-w.last)), offset
}

func (w *Packer) text(s string) {
	w.count(len(s))
	w.data = append(w.data, s...)
}
