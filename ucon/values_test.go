package ucon_test

import (
	"cmp"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestValuesRoundTrip(t *testing.T) {
	for _, test := range []struct{ in, dataType, out string }{
		{in: `" two words "`, dataType: "string"},
		{in: `["1","2"]`, dataType: "string"},
		{in: `true`, dataType: "boolean"},
		{in: `[1,-2]`, dataType: "integer"},
		{in: `123456789012345678901234567890`, dataType: "integer"},
		{in: `1.0`, dataType: "double"},
		{in: `1e+30`, dataType: "double"},
		{in: `[1,2.5]`, dataType: "double", out: `[1.0,2.5]`},
		{in: `[7]`, dataType: "integer", out: `7`},
		{in: `{"type":"double","value":["1.5","INF"]}`, dataType: "double"},
		{in: `{"type":"http://www.w3.org/2001/XMLSchema#integer","value":"07"}`, dataType: "integer", out: `7`},
		{in: `{"type":"dateTime","value":"2030-01-07T09:00:00+02:00"}`, dataType: "dateTime"},
		{in: `{"type":"date","value":["2030-01-07","2030-01-08"]}`, dataType: "date"},
		{in: `{"type":"time","value":"09:00:00"}`, dataType: "time"},
		{in: `{"type":"dayTimeDuration","value":"PT1H"}`, dataType: "dayTimeDuration"},
		{in: `{"type":"yearMonthDuration","value":"P1Y"}`, dataType: "yearMonthDuration"},
		{in: `{"type":"anyURI","value":"urn:x"}`, dataType: "anyURI"},
		{in: `{"type":"hexBinary","value":"0AFF"}`, dataType: "hexBinary"},
		{in: `{"type":"base64Binary","value":"AAE="}`, dataType: "base64Binary"},
		{in: `{"type":"rfc822Name","value":"ann@example.com"}`, dataType: "rfc822Name"},
		{in: `{"type":"x500Name","value":"cn=ann,o=a"}`, dataType: "x500Name"},
		{in: `{"type":"ipAddress","value":"192.0.2.1"}`, dataType: "ipAddress"},
		{in: `{"type":"dnsName","value":"example.com"}`, dataType: "dnsName"},
		{in: `[]`},
		{in: `null`},
	} {
		var values, again ucon.Values
		out := cmp.Or(test.out, test.in)
		if err := errors.Join(json.Unmarshal([]byte(test.in), &values), json.Unmarshal([]byte(out), &again)); err != nil {
			t.Fatalf("%s: %v", test.in, err)
		}
		wantJSON(t, values, out)
		if !slices.EqualFunc(values, again, xacml.Value.Equal) || len(values) > 0 && !strings.HasSuffix(values[0].DataType(), test.dataType) {
			t.Errorf("%s was read as %v, and then as %v", test.in, values, again)
		}
	}
}

func TestBadValuesNameTheAttribute(t *testing.T) {
	for in, want := range map[string]string{
		`[]`:                                 "attributes: must be an object",
		`{"x":[1,"a"]}`:                      "attributes.x: its values must be of one type",
		`{"x":[[1]]}`:                        "attributes.x: must be a string, number",
		`{"x":[null]}`:                       "attributes.x: must be a string, number",
		`{"x":{"value":1}}`:                  "attributes.x: must be a string, number",
		`{"x":{"type":"dat","value":1}}`:     `attributes.x: unknown data type "dat"`,
		`{"x":{"type":"date","value":"no"}}`: `"no"`,
	} {
		wantError(t, json.Unmarshal([]byte(in), new(ucon.Attributes)), ucon.ErrInvalid, want)
	}
}
