package policytest

import (
	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/xacml"
)

// An attribute has no values where the file says that there is to be none.
type attribute struct {
	xacml.Attribute
	category string
	key      *yaml.Node
}

// attributes reads a mapping of names to values.
func (r *reader) attributes(category string, n *yaml.Node) (attributes []attribute) {
	seen := map[[2]string]bool{}
	for _, p := range r.pairs(n) {
		a := r.attribute(category, p)
		if key := [2]string{a.ID, a.Issuer}; seen[key] && a.ID != "" {
			r.fault(p.key, "the attribute %.100q is given twice", a.ID)
		} else {
			seen[key] = true
		}
		attributes = append(attributes, a)
	}
	return attributes
}

func (r *reader) attribute(category string, p pair) attribute {
	a, dataType, values := attribute{category: category, key: p.key}, "", p.value
	if r.isMapping(values) {
		f := r.fields(values, "value", "type", "issuer")
		if f["value"] == nil {
			r.fault(values, `an attribute that is written as a mapping needs a "value"`)
		}
		values, dataType, a.Issuer = f["value"], r.word(f["type"]), r.word(f["issuer"])
	}
	var err error
	if a.ID, dataType, err = r.policies.attribute(category, p.name, dataType); err != nil {
		r.fault(p.key, "%v", err)
		return a
	}
	for _, l := range r.literals(values) {
		v, err := r.engine.ParseValue(dataType, l.text)
		if err != nil {
			r.fault(l.node, "%.100s: %v", p.name, err)
			continue
		}
		a.Values = append(a.Values, v)
	}
	return a
}

// A literal is a value whose data type is not known yet.
type literal struct {
	text string
	node *yaml.Node
}

// literals reads one value, a list of them, or null for none.
func (r *reader) literals(n *yaml.Node) (literals []literal) {
	if r.isNone(n) {
		return nil
	}
	for _, item := range r.list(n) {
		if text, ok := r.scalar(item); ok {
			literals = append(literals, literal{text, item})
		}
	}
	return literals
}
