package authzen

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// JSON has fewer types than XACML, and a designator sees only values of its own. So a
// value is offered in each type that it fits, and the policy's author chooses.

// timeLayouts are RFC 3339, and the same without seconds, as AuthZEN's examples have it.
var timeLayouts = [...]string{time.RFC3339, "2006-01-02T15:04Z07:00"}

func stringValues(text string) []xacml.Value {
	values := []xacml.Value{xacml.String(text)}
	if len(text) <= len(time.DateOnly) || text[len(time.DateOnly)] != 'T' {
		return values
	}
	for _, layout := range timeLayouts {
		if t, err := time.Parse(layout, text); err == nil {
			return append(values, xacml.DateTime(t))
		}
	}
	return values
}

// numberValues treats 2 and 2.0 alike, since many clients cannot choose which they write.
func numberValues(engine *xacml.Engine, number json.Number) ([]xacml.Value, error) {
	f, err := number.Float64()
	if err != nil {
		return nil, errors.New("is beyond the range of a double")
	}
	switch {
	case !strings.ContainsAny(string(number), ".eE"): // all its digits count, where a double would round
		integer, err := engine.ParseValue(xacml.TypeInteger, string(number))
		return []xacml.Value{xacml.Double(f), integer}, err
	case f == math.Trunc(f) && math.Abs(f) < 1<<63:
		return []xacml.Value{xacml.Double(f), xacml.Integer(int64(f))}, nil
	}
	return []xacml.Value{xacml.Double(f)}, nil
}
