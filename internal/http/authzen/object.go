package authzen

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/trucon/trucon/ucon"
)

const (
	// maxDepth is how many objects and arrays may lie within one another, the body included.
	maxDepth = 32
	// maxTextBytes is for an id, a type or an action's name. It leaves room for a URL.
	maxTextBytes = 8192
)

// An object is a JSON object. Unlike the fields of a struct, its members are found only
// by their exact names. Null is like an absent member.
type object struct {
	// path is where it is in the body, and is empty or ends in a dot.
	path    string
	members map[string]any
}

func decodeObject(raw map[string]json.RawMessage) (object, error) {
	o := object{members: make(map[string]any, len(raw))}
	for name, data := range raw {
		var value any
		decoder := json.NewDecoder(bytes.NewReader(data))
		decoder.UseNumber()
		if err := decoder.Decode(&value); err != nil {
			return o, invalid(name, "%v", err)
		}
		o.members[name] = value
	}
	if !fits(o.members, maxDepth) {
		return o, invalid("body", "may have objects and arrays at most %d deep", maxDepth)
	}
	return o, nil
}

func fits(value any, depth int) bool {
	switch value := value.(type) {
	case map[string]any:
		for _, member := range value {
			if !fits(member, depth-1) {
				return false
			}
		}
	case []any:
		for _, item := range value {
			if !fits(item, depth-1) {
				return false
			}
		}
	default:
		return true
	}
	return depth > 0
}

func (o object) has(name string) bool { return o.members[name] != nil }

// optional returns a member, or the zero T. what names T in an error.
func optional[T any](o object, name, what string) (T, error) {
	value, ok := o.members[name].(T)
	if !ok && o.has(name) {
		return value, invalid(o.path+name, "must be %s", what)
	}
	return value, nil
}

// child returns an empty object for one that is absent.
func (o object) child(name string) (object, error) {
	members, err := optional[map[string]any](o, name, "an object")
	return object{o.path + name + ".", members}, err
}

// text returns a string that is required.
func (o object) text(name string) (string, error) {
	text, err := optional[string](o, name, "a string")
	switch {
	case err != nil:
	case text == "":
		err = invalid(o.path+name, "is required, and must not be empty")
	case len(text) > maxTextBytes:
		err = invalid(o.path+name, "may have at most %d bytes", maxTextBytes)
	}
	return text, err
}

func invalid(field, format string, args ...any) error {
	return &ucon.Error{Kind: ucon.ErrInvalid, Field: fmt.Sprintf("%.300s", field), Message: fmt.Sprintf(format, args...)}
}
