package eval

import (
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Target is its Matches in document order, in one slice.
type Target []flatMatch

// A flatMatch is a Match at its position in a Target.
type flatMatch struct {
	// The commonest Match tests a string or anyURI attribute for equality. These fields
	// copy what it needs, to save following a pointer. equalTo is nil for any other.
	equalTo *attribute
	hash    uint64
	text    string
	*Match
	// These are the positions after the AllOf and the AnyOf that hold the Match.
	allOfEnd, anyOfEnd int32
}

func newFlatMatch(m *Match) flatMatch {
	t := flatMatch{Match: m}
	if literal := &m.literal[0]; m.form == function.Equality && (literal.Kind() == value.String || literal.Kind() == value.AnyURI) {
		t.equalTo, t.hash, t.text = m.attribute, literal.Key(), literal.Text()
	}
	return t
}

// A Match is a Match element.
type Match struct {
	// attribute is set if the source is a designator.
	attribute *attribute
	required  bool
	form      function.Form
	// serial numbers the Matches of one Builder.
	serial   uint32
	literal  [1]value.Value
	function *function.Function
	source   Expr
}

// target follows the tables of §7.7. It is Indeterminate if it returns a failure.
func (e *Evaluator) target(t Target) (matches bool, failure *status.Status) {
	for i := int32(0); int(i) < len(t); i = t[i].anyOfEnd {
		var cause *status.Status
		if t[i].anyOfEnd == i+1 {
			matches, cause = e.match(&t[i])
		} else {
			matches, cause = e.anyOf(t, i)
		}
		switch {
		case matches:
		case cause == nil:
			return false, nil
		case failure == nil:
			failure = cause
		}
	}
	return failure == nil, failure
}

// anyOf evaluates the AnyOf that starts at position i.
func (e *Evaluator) anyOf(t Target, i int32) (matches bool, failure *status.Status) {
allOfs:
	for end := t[i].anyOfEnd; i < end; i = t[i].allOfEnd {
		var first *status.Status
		for j := i; j < t[i].allOfEnd; j++ {
			matches, cause := e.match(&t[j])
			switch {
			case matches:
			case cause == nil:
				continue allOfs
			case first == nil:
				first = cause
			}
		}
		if first == nil {
			return true, nil
		}
		if failure == nil {
			failure = first
		}
	}
	return false, failure
}

// match follows §7.6.
func (e *Evaluator) match(t *flatMatch) (matches bool, failure *status.Status) {
	if t.equalTo == nil {
		return e.matchByCall(t.Match)
	}
	s := e.slots.home(t.equalTo.slot)
	bag := s.bag
	if s.id != t.equalTo.slot || s.failure != nil {
		bag = e.values(t.equalTo)
	}
	if len(bag) > 4 || len(t.text) > 64 {
		e.Charge(len(bag)/4 + len(t.text)/64)
	}
	for i := range bag {
		if bag[i].Key() == t.hash && bag[i].Text() == t.text {
			return true, nil
		}
	}
	if len(bag) == 0 && t.required {
		return false, t.equalTo.missing
	}
	return false, nil
}

func (e *Evaluator) matchByCall(m *Match) (matches bool, failure *status.Status) {
	bag, failure := m.source.eval(e)
	if failure != nil {
		return false, failure
	}
	if test := m.function.Test; test != nil {
		for i := range bag {
			if e.Test(test, &m.literal[0], &bag[i]) {
				return true, nil
			}
		}
		return false, nil
	}
	args := e.PushArgs(2)
	result, failure := function.Logic(function.Or, len(bag), func(i int) (value.Bag, *status.Status) {
		args[0], args[1] = m.literal[:], bag[i:i+1]
		return e.Call(m.function, args)
	})
	e.PopArgs(args)
	return failure == nil && result[0].Bool(), failure
}
