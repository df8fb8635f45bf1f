package outline

import "encoding/binary"

// Unpack returns the outline.
func (p Packed) Unpack() *Policy {
	r := unpacker{data: []byte(p.data)}
	policy := &Policy{Algorithm: r.offset()}
	definitions := map[string]*Expr{}
	for range r.count() {
		id := r.text()
		definitions[id] = r.expr()
	}
	policy.Part = r.part()
	policy.Children = make([]Part, r.count())
	for i := range policy.Children {
		policy.Children[i] = r.part()
	}
	for _, reference := range r.references {
		reference.definition = definitions[reference.Variable]
	}
	return policy
}

type unpacker struct {
	data       []byte
	last       int
	references []*Expr
}

func (r *unpacker) part() Part {
	p := Part{ID: r.text(), Offset: r.offset(), Matches: r.list()}
	if condition := r.list(); condition != nil {
		p.Condition = condition[0]
	}
	p.Notices = r.list()
	return p
}

func (r *unpacker) list() (list []*Expr) {
	for x := r.expr(); x != nil; x = r.expr() {
		list = append(list, x)
	}
	return list
}

// expr returns nil at the end of a list.
func (r *unpacker) expr() *Expr {
	switch r.count() {
	case leaf:
		return &Expr{Offset: r.offset()}
	case parent:
		return &Expr{Offset: r.offset(), Args: r.list()}
	case variable:
		x := &Expr{Offset: r.offset(), Variable: r.text()}
		r.references = append(r.references, x)
		return x
	}
	return nil
}

func (r *unpacker) count() int {
	n, size := binary.Uvarint(r.data)
	r.data = r.data[size:]
	return int(n)
}

func (r *unpacker) offset() int {
	delta, size := binary.Varint(r.data)
	r.data, r.last = r.data[size:], r.last+int(delta)
	return r.last
}

func (r *unpacker) text() string {
	n := r.count()
	s := string(r.data[:n])
	r.data = r.data[n:]
	return s
}
