package api

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/trucon/trucon/ucon"
)

// members maps the names that a JSON object may have to pointers that receive their values.
// Unlike with a struct, the names are case-sensitive.
type members map[string]any

// decode reads a JSON object, which errors call inputName. A null member counts as absent.
func (m members) decode(inputName string, data []byte) error {
	object, err := splitObject(inputName, data)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		if m[name] == nil {
			return unknownName("member", name, slices.Sorted(maps.Keys(m)))
		}
		if err := decodeMember(name, object[name], m[name]); err != nil {
			return err
		}
	}
	return nil
}

func splitObject(inputName string, data []byte) (object map[string]json.RawMessage, err error) {
	err = json.Unmarshal(data, &object)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, invalid(inputName, "is not JSON at byte %d: %v", syntax.Offset, syntax)
	}
	if err != nil || object == nil {
		return nil, invalid(inputName, "must be a JSON object")
	}
	return object, checkUnambiguous(inputName, data)
}

func decodeMember(name string, data []byte, target any) error {
	err := json.Unmarshal(data, target)
	if _, named := errors.AsType[*ucon.Error](err); named || err == nil {
		return err
	}
	switch target.(type) {
	case *string, **string, *ucon.CallerKind:
		return invalid(name, "must be a string")
	case *int, **int, *int64, **int64:
		return invalid(name, "must be a whole number of at most 18 digits, without quotes, fraction or exponent")
	case *[]string:
		return invalid(name, "must be an array of strings")
	case *map[string][]string:
		return invalid(name, `must be an array of strings for each tenant, as in {"acme": ["developer"]}`)
	case **time.Time:
		return invalid(name, "must be %s", timeFormatHint)
	}
	return invalid(name, "%v", err)
}

// An openObject is a JSON object whose closing brace has not been read yet.
type openObject struct {
	seen map[string]bool
	last string
}

// checkUnambiguous rejects two things that encoding/json accepts but on which parsers
// disagree (RFC 8259 §4, §8.2): a repeated member, and half of a surrogate pair. data must
// be valid JSON. inputName names it in errors.
func checkUnambiguous(inputName string, data []byte) error {
	var open []openObject
	for i := 0; i < len(data); i++ {
		switch data[i] {
		case '{':
			open = append(open, openObject{seen: map[string]bool{}})
		case '}':
			open = open[:len(open)-1]
		case '"':
			literal, paired := scanString(data[i:])
			i += len(literal) - 1
			isName := bytes.HasPrefix(bytes.TrimLeft(data[i+1:], jsonSpace), []byte(":"))
			if isName && !open[len(open)-1].add(literal) {
				return invalid(pathOf(open), "is given more than once")
			}
			if !paired {
				return invalid(cmp.Or(pathOf(open), inputName), `has a \u escape that is half of a surrogate pair`)
			}
		}
	}
	return nil
}

// add records a member's name, given as a JSON string, and reports whether it is new.
func (o *openObject) add(literal []byte) (isNew bool) {
	o.last = string(literal[1 : len(literal)-1])
	if strings.Contains(o.last, `\`) {
		_ = json.Unmarshal(literal, &o.last) // the caller has validated it
	}
	isNew = !o.seen[o.last]
	o.seen[o.last] = true
	return isNew
}

func pathOf(open []openObject) string {
	names := make([]string, len(open))
	for i, o := range open {
		names[i] = o.last
	}
	return strings.Join(names, ".")
}

// scanString returns the JSON string at the start of data, and whether all its surrogates
// are paired.
func scanString(data []byte) (literal []byte, paired bool) {
	const escapeSize = len(`\uD800`)
	i, paired := 1, true
	for data[i] != '"' {
		unit := escapedUnit(data[i:])
		switch {
		case data[i] != '\\':
			i++
		case !utf16.IsSurrogate(unit):
			i += 2
		case utf16.DecodeRune(unit, escapedUnit(data[i+escapeSize:])) != unicode.ReplacementChar:
			i += 2 * escapeSize
		default:
			i += escapeSize
			paired = false
		}
	}
	return data[:i+1], paired
}

// escapedUnit returns the code unit of the \u escape at the start of data, or 0.
func escapedUnit(data []byte) rune {
	if data[0] != '\\' || data[1] != 'u' {
		return 0
	}
	unit, _ := strconv.ParseUint(string(data[2:6]), 16, 16)
	return rune(unit)
}

// maxSeconds is a century, which is well within the range of a Duration.
const maxSeconds = 100 * 365 * 24 * 3600

// An expiry holds the members "ttlSeconds" and "expires". A body may have only one of them.
type expiry struct {
	ttl *int64
	at  *time.Time
}

// time returns the zero time if neither was given.
func (e expiry) time() (time.Time, error) {
	switch {
	case e.ttl != nil && e.at != nil:
		return time.Time{}, invalid("ttlSeconds", "cannot be given together with expires")
	case e.ttl != nil && (*e.ttl < 1 || *e.ttl > maxSeconds):
		return time.Time{}, invalid("ttlSeconds", "must be from 1 to %d", int64(maxSeconds))
	case e.ttl != nil:
		return time.Now().Add(time.Duration(*e.ttl) * time.Second), nil
	case e.at == nil:
		return time.Time{}, nil
	case e.at.IsZero(): // to the Service, the zero time means no expiry
		return time.Time{}, invalid("expires", "must be in the future")
	}
	return *e.at, nil
}
