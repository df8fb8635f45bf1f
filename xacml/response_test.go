package xacml_test

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func TestResponsesEscapeText(t *testing.T) {
	const text = "</AttributeValue>]]>\"},{&amp;\\ \r\n\t李明 Zoe\u0308 😀"
	r := new(xacml.Request).AddCategory(xacml.Category{
		ID: "c", Attributes: []xacml.Attribute{{ID: "a", Issuer: text, Values: []xacml.Value{xacml.String(text)}, IncludeInResult: true}},
	})
	response := load(t, policy()).DecideAll(t.Context(), r)

	var inXML struct {
		Attribute struct {
			Issuer         string `xml:",attr"`
			AttributeValue string
		} `xml:"Result>Attributes>Attribute"`
	}
	if err := xml.Unmarshal(response.Append(nil, xacml.XML), &inXML); err != nil || inXML.Attribute.Issuer != text || inXML.Attribute.AttributeValue != text {
		t.Errorf("XML: got %q, %v", inXML, err)
	}
	var inJSON struct {
		Response [1]struct {
			Category [1]struct {
				Attribute [1]struct{ Issuer, Value string }
			}
		}
	}
	err := json.Unmarshal(response.Append(nil, xacml.JSON), &inJSON)
	if a := inJSON.Response[0].Category[0].Attribute[0]; err != nil || a.Issuer != text || a.Value != text {
		t.Errorf("JSON: got %q, %v", a, err)
	}
}

func TestMessageWithCharactersThatXMLLacks(t *testing.T) {
	var got struct {
		Message string `xml:"Result>Status>StatusMessage"`
	}
	if err := xml.Unmarshal(xacml.Malformed(errors.New("a\x00\xffb")).Append(nil, xacml.XML), &got); err != nil || got.Message != "a\ufffd\ufffdb" {
		t.Errorf("got %q, %v", got.Message, err)
	}
}

func TestValuesInJSON(t *testing.T) {
	parsed := func(dataType, literal string) xacml.Value {
		v, err := newEngine(t, xacml.Config{}).ParseValue(dataType, literal)
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
	for want, v := range map[string]xacml.Value{
		`2.0`:                   xacml.Double(2),
		`1e+300`:                xacml.Double(1e300),
		`"-INF"`:                xacml.Double(math.Inf(-1)),
		`7`:                     parsed("integer", "+007"),
		`true`:                  parsed("boolean", "1"),
		`false`:                 xacml.Boolean(false),
		`"PT36H"`:               parsed("dayTimeDuration", "PT36H"),
		`100000000000000000000`: parsed("integer", "100000000000000000000"),
	} {
		response := xacml.Response{Results: []xacml.Result{{Obligations: []xacml.Obligation{{ID: "o", Assignments: []xacml.Assignment{{ID: "a", Value: v}}}}}}}
		if got := response.Append(nil, xacml.JSON); !json.Valid(got) || !strings.Contains(string(got), `"Value":`+want+"}") {
			t.Errorf("got %s, want the value %s", got, want)
		}
	}
}

func TestJSONKeepsRequiredMembersThatAreEmpty(t *testing.T) {
	got := string(load(t, policy()).DecideAll(t.Context(), parse(t, requestXML(attributes("", attribute("", str("")))))).Append(nil, xacml.JSON))
	if want := `"Category":[{"CategoryId":"","Attribute":[{"AttributeId":"","DataType":"` + xsd + `string","Value":"",`; !strings.Contains(got, want) {
		t.Errorf("got %s, want %s in it", got, want)
	}
}

func TestMissingAttributeDetail(t *testing.T) {
	response := load(t, policy(reporting(designatorIn("c", "a", "string", true)))).DecideAll(t.Context(), named("ann"))
	for format, want := range map[xacml.Format]string{
		xacml.XML:  `<MissingAttributeDetail Category="c" AttributeId="a" DataType="` + xsd + `string"/>`,
		xacml.JSON: `"StatusDetail":[{"AttributeId":"a","Category":"c","DataType":"` + xsd + `string"}]`,
	} {
		if got := string(response.Append(nil, format)); !strings.Contains(got, want) {
			t.Errorf("got %s, want %s in it", got, want)
		}
	}
}
