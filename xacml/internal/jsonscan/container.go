package jsonscan

import (
	"slices"

	"github.com/trucon/trucon/xacml/internal/source"
)

// fewKeys is the number of keys up to which searching a list beats a map.
const fewKeys = 16

// container is an object or array whose end is yet to come.
type container struct {
	started  bool                // it has a member or element, so the next needs a comma
	firstKey int                 // where its keys begin in Scanner.keys
	moreKeys map[string]struct{} // its keys after the first few
}

// Object consumes the "{" of an object, or fails and returns false.
func (s *Scanner) Object() bool { return s.enter(Object) }

// Array consumes the "[" of an array, or fails and returns false.
func (s *Scanner) Array() bool { return s.enter(Array) }

// Key reads the next key of the current object, whose value the caller must then
// read. After consuming the "}", and on an error, ok is false.
func (s *Scanner) Key() (key string, offset int, ok bool) {
	if !s.more('}') {
		return "", 0, false
	}
	if s.skipSpace() != '"' {
		s.failExpected("a key in double quotes")
		return "", 0, false
	}
	offset = s.pos
	key = s.quoted()
	switch {
	case !s.addKey(key):
		s.Failf(offset, "key %s is repeated in this object", source.Quote(key))
	case s.skipSpace() != ':':
		s.failExpected(`":" after key ` + source.Quote(key))
	}
	if s.err != nil {
		return "", 0, false
	}
	s.pos++
	return key, offset, true
}

// Element reports whether the current array has another element, which the caller
// must then read. After consuming the "]", and on an error, it returns false.
func (s *Scanner) Element() bool { return s.more(']') }

func (s *Scanner) enter(kind Kind) bool {
	if !s.expect(kind) {
		return false
	}
	if len(s.open) == MaxDepth {
		s.Failf(s.pos, "objects and arrays are nested more than %d deep", MaxDepth)
		return false
	}
	s.open = append(s.open, container{firstKey: len(s.keys)})
	s.pos++
	return true
}

// more consumes the comma before the next item and returns true, or consumes closer.
func (s *Scanner) more(closer byte) bool {
	if s.err != nil || len(s.open) == 0 {
		return false
	}
	top := &s.open[len(s.open)-1]
	switch c := s.skipSpace(); {
	case c == closer:
		s.keys, s.open = s.keys[:top.firstKey], s.open[:len(s.open)-1]
		s.pos++
	case !top.started:
		top.started = true
		return true
	case c == ',':
		comma := s.pos
		s.pos++
		if s.skipSpace() != closer {
			return true
		}
		s.Failf(comma, `a trailing comma before "%c" is not allowed`, closer)
	default:
		s.failExpected(`"," or "` + string(closer) + `"`)
	}
	return false
}

// addKey notes a key of the current object, and reports whether it is new.
func (s *Scanner) addKey(key string) bool {
	top := &s.open[len(s.open)-1]
	first := s.keys[top.firstKey:]
	if slices.Contains(first, key) {
		return false
	}
	if len(first) < fewKeys {
		s.keys = append(s.keys, key)
		return true
	}
	if top.moreKeys == nil {
		top.moreKeys = make(map[string]struct{})
	}
	before := len(top.moreKeys)
	top.moreKeys[key] = struct{}{}
	return len(top.moreKeys) > before
}
