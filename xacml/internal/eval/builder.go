package eval

import (
	"encoding/binary"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Builder makes the parts of compiled policies, for one goroutine.
//
// Equal parts are made once and shared. Large policy sets repeat themselves, so
// this saves most of their memory and keeps what they share in the CPU's cache.
type Builder struct {
	slots       *Slots
	designators map[designatorKey]*designator
	calls       map[callKey]Expr
	matches     map[callKey]*Match
	targets     map[string]Target
	rules       map[ruleKey]*Node

	// flat is the Target under construction, and key a buffer for looking it up.
	flat Target
	key  []byte
}

type designatorKey struct {
	name     *status.Designator
	required bool
}

// A callKey stands for a call with few arguments; longer ones are not shared.
type callKey struct {
	function *function.Function
	args     [3]Expr
}

type ruleKey struct {
	target    *flatMatch
	condition Expr
	effect    combining.Decision
}

// NewBuilder returns a Builder for the engine that owns slots.
func NewBuilder(slots *Slots) *Builder {
	return &Builder{
		slots: slots, designators: map[designatorKey]*designator{}, calls: map[callKey]Expr{},
		matches: map[callKey]*Match{}, targets: map[string]Target{}, rules: map[ruleKey]*Node{},
	}
}

// Constant returns an expression with a fixed value. The same pointer gives the same
// Expr, so that calls on it can be shared.
func Constant(bag *value.Bag) Expr { return (*constant)(bag) }

// Designator returns an AttributeDesignator. The same name pointer gives the same Expr.
func (b *Builder) Designator(name *status.Designator, t value.Type, mustBePresent bool) Expr {
	key := designatorKey{name, mustBePresent}
	x := b.designators[key]
	if x == nil {
		x = &designator{b.slots.attribute(*name, t), mustBePresent}
		b.designators[key] = x
	}
	return x
}

// Memo returns x in a form that is evaluated at most once in a decision.
func (b *Builder) Memo(x Expr) Expr {
	switch x.(type) {
	case *constant, *failed, *designator, *oneAndOnly, *memo:
		return x
	}
	return &memo{b.slots.next(), x}
}

// Apply returns a call of f, whose types must have been checked. It does not keep args.
func (b *Builder) Apply(f *function.Function, args []Expr) Expr {
	key := callKey{function: f}
	if copy(key.args[:], args) < len(args) {
		return specialize(f, slices.Clone(args))
	}
	x := b.calls[key]
	if x == nil {
		x = specialize(f, slices.Clone(args))
		b.calls[key] = x
	}
	return x
}

// specialize picks the fastest kind of Expr for a call.
func specialize(f *function.Function, args []Expr) Expr {
	switch f.Form {
	case function.And, function.Or, function.NOf:
		return &logic{f.Form, args, f}
	case function.OneAndOnly:
		if d, ok := args[0].(*designator); ok {
			s := &oneAndOnly{d.attribute, d.missing, status.Processing("%s: %v has several values", f.Name(), d.missing.Missing), f, d}
			if !d.required {
				s.none = status.Processing("%s: %v has no value", f.Name(), d.missing.Missing)
			}
			return s
		}
	}
	if f.Test != nil {
		return &test{f.Test, args[0], args[1], f}
	}
	return &call{f, args}
}

// Match returns a Match, whose types must have been checked. The literal must
// be a Constant.
func (b *Builder) Match(f *function.Function, literal, source Expr) *Match {
	key := callKey{f, [3]Expr{literal, source}}
	m := b.matches[key]
	if m == nil {
		m = &Match{form: f.Form, literal: [1]value.Value(*literal.(*constant)), serial: uint32(len(b.matches)), function: f, source: source}
		if d, ok := source.(*designator); ok {
			m.attribute, m.required = d.attribute, d.required
		}
		b.matches[key] = m
	}
	return m
}

// AddMatch appends a Match, which must come from b, to the Target under construction.
func (b *Builder) AddMatch(m *Match) { b.flat = append(b.flat, newFlatMatch(m)) }

// EndAllOf makes an AllOf of the Matches that are in none yet. There must be one at least.
func (b *Builder) EndAllOf() {
	for i := len(b.flat) - 1; i >= 0 && b.flat[i].allOfEnd == 0; i-- {
		b.flat[i].allOfEnd = int32(len(b.flat))
	}
}

// EndAnyOf makes an AnyOf of the AllOfs that are in none yet. There must be one at least.
func (b *Builder) EndAnyOf() {
	for i := len(b.flat) - 1; i >= 0 && b.flat[i].anyOfEnd == 0; i-- {
		b.flat[i].anyOfEnd = int32(len(b.flat))
	}
}

// EndTarget returns the Target under construction, and starts an empty one.
func (b *Builder) EndTarget() Target {
	flat := b.flat
	if len(flat) == 0 {
		return nil
	}
	b.flat, b.key = flat[:0], b.key[:0]
	for i := range flat {
		for _, n := range [...]uint32{flat[i].serial, uint32(flat[i].allOfEnd), uint32(flat[i].anyOfEnd)} {
			b.key = binary.LittleEndian.AppendUint32(b.key, n)
		}
	}
	t := b.targets[string(b.key)]
	if t == nil {
		t = slices.Clone(flat)
		b.targets[string(b.key)] = t
	}
	return t
}

// Rule returns a rule, whose Target must come from b.
func (b *Builder) Rule(n Node) *Node {
	if n.Obligations != nil {
		return new(n)
	}
	key := ruleKey{condition: n.Condition, effect: n.Effect}
	if len(n.Target) > 0 {
		key.target = &n.Target[0]
	}
	if b.rules[key] == nil {
		b.rules[key] = new(n)
	}
	return b.rules[key]
}
