package api

import (
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon"
)

// members are those that a JSON object may have, each with a pointer to put it at.
// Unlike the fields of a struct, their names must match in case too.
type members map[string]any

// decode reads an object, which its errors call whole. Null is like an absent member.
func (m members) decode(whole string, data []byte) error {
	object, err := splitObject(whole, data)
	if err != nil {
		return err
	}
	for _, name := range slices.Sorted(maps.Keys(object)) {
		if m[name] == nil {
			return unknown("member", name, slices.Sorted(maps.Keys(m)))
		}
		if err := decodeMember(name, object[name], m[name]); err != nil {
			return err
		}
	}
	return nil
}

func splitObject(whole string, data []byte) (object map[string]json.RawMessage, err error) {
	err = json.Unmarshal(data, &object)
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return nil, invalid(whole, "is not JSON at byte %d: %v", syntax.Offset, syntax)
	}
	if err != nil || object == nil {
		return nil, invalid(whole, "must be a JSON object")
	}
	return object, checkUnambiguous(whole, data)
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
		return invalid(name, "must be %s", timeForm)
	}
	return invalid(name, "%v", err)
}
