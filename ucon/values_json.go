package ucon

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

	"github.com/trucon/trucon/xacml"
)

// MarshalJSON implements [json.Marshaler].
func (v Values) MarshalJSON() ([]byte, error) {
	if v == nil {
		return []byte("null"), nil
	}
	items, plain := make([]any, len(v)), true
	for i, value := range v {
		items[i] = plainJSON(value)
		plain = plain && items[i] != nil
	}
	for i := 0; i < len(v) && !plain; i++ {
		items[i] = v[i].String()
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
func (v *Values) UnmarshalJSON(data []byte) (err error) {
	var body any
	if body, err = decodeAny(data); err == nil {
		*v, err = valuesOf(body)
	}
	return err
}

// UnmarshalJSON implements [json.Unmarshaler]. Its errors name the attribute.
func (a *Attributes) UnmarshalJSON(data []byte) error {
	body, err := decodeAny(data)
	object, isObject := body.(map[string]any)
	if err != nil || !isObject && body != nil {
		return invalid("attributes", "must be an object")
	}
	*a = make(Attributes, len(object))
	for _, name := range slices.Sorted(maps.Keys(object)) {
		if (*a)[name], err = valuesOf(object[name]); err != nil {
			return invalid(fmt.Sprintf("attributes.%.200s", name), "%v", err)
		}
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
		if body = object["value"]; len(object) != 2 || dataType == "" || body == nil {
			return nil, errValueForm
		}
	}
	items, isArray := body.([]any)
	if !isArray {
		items = []any{body}
	}
	implied, literals, err := literalsOf(items)
	if dataType == "" {
		dataType = implied
	}
	if err == nil && dataType == "" && len(items) > 0 {
		err = errors.New("its values must be of one type")
	}
	values := make(Values, len(literals))
	for i := 0; i < len(literals) && err == nil; i++ {
		values[i], err = standard().ParseValue(dataType, literals[i])
	}
	return values, err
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
			if implied = xacml.TypeInteger; strings.ContainsAny(string(item), ".eE") {
				implied = xacml.TypeDouble
			}
		default:
			return "", nil, errValueForm
		}
		types[implied], literals = true, append(literals, fmt.Sprint(item))
	}
	switch {
	case len(types) == 2 && types[xacml.TypeInteger] && types[xacml.TypeDouble]:
		implied = xacml.TypeDouble
	case len(types) > 1:
		implied = ""
	}
	return implied, literals, nil
}
