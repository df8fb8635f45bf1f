package model

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unique"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/xacml"
)

// Values are those of one attribute, all of one standard data type.
//
// In JSON they are a string, boolean or number, or an array of one of those; a
// number with a fraction or exponent is a double. Any other type is written as
// {"type": "dateTime", "value": …}. Nil is null, and means no attribute.
type Values []xacml.Value

// Attributes are by name, which is the AttributeId that policies use.
type Attributes map[string]Values

// MarshalJSON implements [json.Marshaler].
func (v Values) MarshalJSON() ([]byte, error) {
	if v == nil {
		return []byte("null"), nil
	}
	if len(v) == 1 {
		if item := plainJSON(v[0]); item != nil {
			return json.Marshal(item)
		}
	}
	items, plain := make([]any, len(v)), true
	for i, value := range v {
		items[i] = plainJSON(value)
		plain = plain && items[i] != nil
	}
	if !plain {
		for i, value := range v {
			items[i] = value.String()
		}
	}
	var body any = items
	if len(items) == 1 {
		body = items[0]
	}
	if !plain {
		dataType := v[0].DataType()
		body = map[string]any{"type": dataType[strings.LastIndexAny(dataType, "#:")+1:], "value": body}
	}
	return json.Marshal(body)
}

// plainJSON returns a value in the form whose type JSON implies, or nil.
func plainJSON(v xacml.Value) any {
	switch v.DataType() {
	case xacml.TypeString:
		return v.String()
	case xacml.TypeBoolean, xacml.TypeInteger:
		return v.Native()
	case xacml.TypeDouble:
		if f := v.Native().(float64); !math.IsNaN(f) && !math.IsInf(f, 0) {
			number := strconv.FormatFloat(f, 'g', -1, 64)
			if !strings.ContainsAny(number, ".e") {
				number += ".0"
			}
			return json.Number(number)
		}
	}
	return nil
}

// UnmarshalJSON implements [json.Unmarshaler].
func (v *Values) UnmarshalJSON(data []byte) error {
	body, err := decodeAny(data)
	if err != nil {
		return err
	}
	*v, err = valuesOf(body)
	return err
}

// UnmarshalJSON implements [json.Unmarshaler]. Its errors name the attribute.
func (a *Attributes) UnmarshalJSON(data []byte) error {
	body, err := decodeAny(data)
	object, isObject := body.(map[string]any)
	if err != nil || !isObject && body != nil {
		return &Error{Kind: ErrInvalid, Field: "attributes", Message: "must be an object"}
	}
	*a = make(Attributes, len(object))
	for _, name := range slices.Sorted(maps.Keys(object)) {
		values, err := valuesOf(object[name])
		if err != nil {
			return &Error{Kind: ErrInvalid, Field: fmt.Sprintf("attributes.%.200s", name), Message: err.Error()}
		}
		// Many entities have the same names. One copy of each saves memory, and stays in the processor's cache.
		(*a)[unique.Make(name).Value()] = values
	}
	return nil
}

func decodeAny(data []byte) (body any, err error) {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.UseNumber()
	err = decoder.Decode(&body)
	return body, err
}

var errValueForm = errors.New(`must be a string, number or boolean, an array of one of those, or {"type": …, "value": …}`)

func valuesOf(body any) (Values, error) {
	if body == nil {
		return nil, nil
	}
	var dataType string
	if object, typed := body.(map[string]any); typed {
		dataType, _ = object["type"].(string)
		body = object["value"]
		if len(object) != 2 || dataType == "" || body == nil {
			return nil, errValueForm
		}
	}
	items, isArray := body.([]any)
	if !isArray {
		items = []any{body}
	}
	implied, literals, err := literalsOf(items)
	if err != nil {
		return nil, err
	}
	if dataType == "" {
		dataType = implied
	}
	if dataType == "" && len(items) > 0 {
		return nil, bag.ErrMixedTypes
	}
	values := make(Values, len(literals))
	for i, literal := range literals {
		if values[i], err = bag.ParseValue(dataType, literal); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// literalsOf also returns the type that the items imply, or "" if they disagree.
func literalsOf(items []any) (implied string, literals []string, err error) {
	types := map[string]bool{}
	for _, item := range items {
		switch item := item.(type) {
		case string:
			implied = xacml.TypeString
		case bool:
			implied = xacml.TypeBoolean
		case json.Number:
			implied = xacml.TypeInteger
			if strings.ContainsAny(string(item), ".eE") {
				implied = xacml.TypeDouble
			}
		default:
			return "", nil, errValueForm
		}
		types[implied] = true
		literals = append(literals, fmt.Sprint(item))
	}
	switch {
	case len(types) == 2 && types[xacml.TypeInteger] && types[xacml.TypeDouble]:
		implied = xacml.TypeDouble
	case len(types) > 1:
		implied = ""
	}
	return implied, literals, nil
}
