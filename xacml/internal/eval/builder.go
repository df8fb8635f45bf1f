package eval

import (
	"context"
	"encoding/binary"
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/work"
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
	serials     map[*Match]uint32
	key         []byte
	folder      Evaluator
}

type designatorKey struct {
	status.Designator
	required bool
}

// A callKey stands for a call with few arguments; longer ones are not shared.
type callKey struct {
	function *function.Function
	args     [3]Expr
}

type ruleKey struct {
	target    *term
	condition Expr
	effect    combining.Decision
}

// NewBuilder returns a Builder for the engine that owns slots.
func NewBuilder(slots *Slots) *Builder {
	return &Builder{
		slots: slots, designators: map[designatorKey]*designator{}, calls: map[callKey]Expr{},
		matches: map[callKey]*Match{}, targets: map[string]Target{}, rules: map[ruleKey]*Node{}, serials: map[*Match]uint32{},
	}
}

// StartDocument renews the allowance of work for folding constants. It follows the
// document's size in bytes, because what is folded stays in memory.
func (b *Builder) StartDocument(size int) {
	const least, perByte = 100_000, 16
	b.folder.StartRequest(context.Background())
	b.folder.StartDecision()
	b.folder.Charge(max(0, work.PerDecision-least-perByte*min(size, work.PerDecision)))
}

// Constant returns an expression with a fixed value.
func Constant(bag value.Bag) Expr { return &constant{slices.Clip(bag)} }

// Designator returns an AttributeDesignator.
func (b *Builder) Designator(d status.Designator, t value.Type, mustBePresent bool) Expr {
	key := designatorKey{d, mustBePresent}
	x := b.designators[key]
	if x == nil {
		x = &designator{b.slots.attribute(d, t), mustBePresent}
		b.designators[designatorKey{*x.missing.Missing, mustBePresent}] = x
	}
	return x
}

// Memo returns x in a form that is evaluated at most once in a decision.
func (b *Builder) Memo(x Expr) Expr {
	switch x.(type) {
	case *constant, *failed, *designator, *soleValue, *memo:
		return x
	}
	return &memo{b.slots.next(), x}
}

// Apply returns a call of f, whose types must have been checked. A call on
// constants is made now; if that fails, the cause is returned as well.
func (b *Builder) Apply(f *function.Function, args []Expr) (Expr, *status.Status) {
	key := callKey{function: f}
	shared := copy(key.args[:], args) == len(args)
	if x := b.calls[key]; x != nil && shared {
		return x, nil
	}
	x := specialize(f, args)
	if !f.Impure && !slices.ContainsFunc(args, isUnknown) {
		var failure *status.Status
		if x, failure = b.fold(x); failure != nil {
			return x, failure
		}
	}
	if shared {
		b.calls[key] = x
	}
	return x, nil
}

func isUnknown(x Expr) bool {
	_, known := ConstantOf(x)
	return !known
}

func specialize(f *function.Function, args []Expr) Expr {
	switch f.Form {
	case function.And, function.Or, function.NOf:
		return &logic{f.Form, args, f}
	case function.OneAndOnly:
		if d, ok := args[0].(*designator); ok {
			s := &soleValue{d.attribute, d.missing, status.Processing("%s: %v has several values", f.Name(), d.missing.Missing), f, d}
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

// fold evaluates x. Once the document has had its allowance of work, x is left
// for decision time, where the same limit applies.
func (b *Builder) fold(x Expr) (folded Expr, failure *status.Status) {
	defer func() {
		if b.folder.Stopped(recover()) != nil {
			folded, failure = x, nil
		}
		b.folder.Reset()
	}()
	bag, failure := x.eval(&b.folder)
	if failure != nil {
		return Failed(failure), failure
	}
	return Constant(slices.Clone(bag)), nil
}

// Match returns a Match, whose types must have been checked. The literal must
// be a Constant.
func (b *Builder) Match(f *function.Function, literal, source Expr) *Match {
	key := callKey{f, [3]Expr{literal, source}}
	m := b.matches[key]
	if m == nil {
		bag, _ := ConstantOf(literal)
		m = &Match{form: f.Form, literal: [1]value.Value(bag), function: f, source: source}
		if d, ok := source.(*designator); ok {
			m.attribute, m.required = d.attribute, d.required
		}
		b.matches[key], b.serials[m] = m, uint32(len(b.serials))
	}
	return m
}

// Target returns the Target with the given AnyOfs, AllOfs and Matches, none of
// which may be empty.
func (b *Builder) Target(anyOfs [][][]*Match) Target {
	var t Target
	for _, anyOf := range anyOfs {
		anyOfStart := len(t)
		for _, allOf := range anyOf {
			end := int32(len(t) + len(allOf))
			for _, m := range allOf {
				t = append(t, newTerm(m, end))
			}
		}
		for i := anyOfStart; i < len(t); i++ {
			t[i].anyOfEnd = int32(len(t))
		}
	}
	b.key = b.key[:0]
	for _, term := range t {
		for _, n := range [...]uint32{b.serials[term.Match], uint32(term.allOfEnd), uint32(term.anyOfEnd)} {
			b.key = binary.LittleEndian.AppendUint32(b.key, n)
		}
	}
	if shared, found := b.targets[string(b.key)]; found {
		return shared
	}
	t = slices.Clone(t)
	b.targets[string(b.key)] = t
	return t
}

// Rule returns a rule, whose Target must come from b.
func (b *Builder) Rule(n Node) *Node {
	if n.Notices != nil {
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
