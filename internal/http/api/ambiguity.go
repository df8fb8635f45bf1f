package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf16"
)

// An openObject is one whose end has not been read yet.
type openObject struct {
	seen map[string]bool
	last string
}

// checkUnambiguous refuses the two things in valid JSON that readers disagree on
// (RFC 8259 §4, §8.2), and encoding/json accepts: a repeated member, and half of a
// surrogate pair.
func checkUnambiguous(whole string, valid []byte) error {
	var open []openObject
	for i := 0; i < len(valid); i++ {
		switch valid[i] {
		case '{':
			open = append(open, openObject{seen: map[string]bool{}})
		case '}':
			open = open[:len(open)-1]
		case '"':
			literal, paired := scanString(valid[i:])
			i += len(literal) - 1
			isName := bytes.HasPrefix(bytes.TrimLeft(valid[i+1:], jsonSpace), []byte(":"))
			if isName && !open[len(open)-1].add(literal) {
				return invalid(pathOf(open), "is given more than once")
			}
			if !paired {
				return invalid(cmp.Or(pathOf(open), whole), `has a \u escape that is half of a surrogate pair`)
			}
		}
	}
	return nil
}

func (o *openObject) add(literal []byte) (isNew bool) {
	if o.last = string(literal[1 : len(literal)-1]); strings.Contains(o.last, `\`) {
		_ = json.Unmarshal(literal, &o.last) // it is valid
	}
	isNew, o.seen[o.last] = !o.seen[o.last], true
	return isNew
}

func pathOf(open []openObject) string {
	names := make([]string, len(open))
	for i, o := range open {
		names[i] = o.last
	}
	return strings.Join(names, ".")
}

// scanString returns the string that valid starts with, and whether all its
// surrogates come in pairs.
func scanString(valid []byte) (literal []byte, paired bool) {
	const escapeSize = len(`\uD800`)
	i, paired := 1, true
	for valid[i] != '"' {
		unit := escapedUnit(valid[i:])
		switch {
		case valid[i] != '\\':
			i++
		case !utf16.IsSurrogate(unit):
			i += 2
		case utf16.DecodeRune(unit, escapedUnit(valid[i+escapeSize:])) != unicode.ReplacementChar:
			i += 2 * escapeSize
		default:
			i, paired = i+escapeSize, false
		}
	}
	return valid[:i+1], paired
}

// escapedUnit returns the code unit of the \u escape that valid starts with, or 0.
func escapedUnit(valid []byte) rune {
	if valid[0] != '\\' || valid[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(valid[2:6]), 16, 16)
	return rune(unit)
}
