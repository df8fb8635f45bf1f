package xacml_test

import (
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/trucon/trucon/xacml"
)

func subjectJSON(members string) string {
	return `{"Request":{"AccessSubject":{"Attribute":{"AttributeId":"a",` + members + `}}}}`
}

func describe(values []xacml.Value) string {
	var parts []string
	for _, v := range values {
		parts = append(parts, fmt.Sprintf("%s:%v", v.DataType()[strings.LastIndexAny(v.DataType(), "#:")+1:], v))
	}
	return strings.Join(parts, " ")
}

func TestReadValues(t *testing.T) {
	inXML := func(values ...string) string {
		return requestXML(attributes(xacml.AccessSubject, attribute("a", values...)))
	}
	for _, c := range []struct{ request, want string }{
		{subjectJSON(`"Value":1`), "integer:1"},
		{subjectJSON(`"Value":1.0`), "double:1.0"},
		{subjectJSON(`"Value":1e3`), "double:1e3"},
		{subjectJSON(`"Value":[1,2.5]`), "double:1 double:2.5"},
		{subjectJSON(`"Value":["one",2]`), "string:one string:2"},
		{subjectJSON(`"Value":[true,false]`), "boolean:true boolean:false"},
		{subjectJSON(`"Value":[]`), ""},
		{subjectJSON(`"Value":123456789012345678901234567890`), "integer:123456789012345678901234567890"},
		{subjectJSON(`"Value":"P1D","DataType":"dayTimeDuration"`), "dayTimeDuration:P1D"},
		{subjectJSON(`"DataType":"` + xsd + `double","Value":[3,"-INF"]`), "double:3 double:-INF"},
		{subjectJSON(`"Value":{"x":1}`), `json:{"x":1}`},
		{subjectJSON(`"Value":{"XPathCategory":"Resource","XPath":"//p:a","Namespaces":[{"Prefix":"p","Namespace":"urn:p"}]}`), "xpathExpression://p:a"},
		{`{"Request":{"Category":[{"CategoryId":"AccessSubject","Attribute":[{"AttributeId":"a","Value":"x"}]}]}}`, "string:x"},
		{`{"Request":{"AccessSubject":[{"Attribute":[{"AttributeId":"a","Value":"x"}]}]}}`, "string:x"},
		{"\ufeff\r\n" + subjectJSON(`"Value":"李"`), "string:李"},
		{encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), subjectJSON(`"Value":"李"`)), "string:李"},
		{encode(t, simplifiedchinese.GBK, declared("GBK", inXML(str("李")))), "string:李"},
		{inXML(str(" x "), literal("integer", " 7 ")), "string: x  integer:7"},
		{inXML(`<AttributeValue DataType="urn:example:point"><x>1</x>,<y>2</y></AttributeValue>`), "point:1,2"},
		{`<Request ` + xmlns + `>` + attributes(xacml.AccessSubject, `<Attribute AttributeId="a">`+str("x")+`</Attribute>`) + `</Request>`, "string:x"},
	} {
		if got := describe(parse(t, c.request).Values(xacml.AccessSubject, "a")); got != c.want {
			t.Errorf("%s: got %q, want %q", c.request, got, c.want)
		}
	}
}

// In these requests, a line feed stands just before the fault.
func TestMalformedRequests(t *testing.T) {
	within := func(body string) string { return requestXML(attributes("c", body)) }
	for _, c := range []struct{ request, message string }{
		{"\n" + policy(), `unexpected element "Policy"; expected Request`},
		{"\n<Request/>", "has no namespace"},
		{"\n" + requestXML(), "at least one Attributes"},
		{"\n<!DOCTYPE a>" + within(""), "DOCTYPE"},
		{within("") + "\n<more/>", "root"},
		{within("\n<Attrib/>"), `unexpected element "Attrib"`},
		{within("\n" + attribute("a")), "at least one AttributeValue"},
		{within("\n<Attribute>" + str("x") + "</Attribute>"), "lacks the attribute AttributeId"},
		{within("<Attribute AttributeId='a'\nIsuer='i'/>"), `did you mean "Issuer"?`},
		{within("\n<Attribute AttributeId='a' IncludeInResult='yes'/>"), "not a valid boolean"},
		{within(attribute("age", "\n"+literal("integer", "old"))), `attribute "age": "old" is not a valid integer`},
		{within(attribute("a", "\n<AttributeValue DataType='string'/>")), `did you mean "` + xsd + `string"?`},
		{within("<Content><a/></Content>\n<Content><a/></Content>"), "only one Content"},
		{requestXML("<Attributes Category='c' xml:id='x'/>\n<Attributes Category='d' xml:id='x'/>"), `two categories have the id "x"`},
		{requestXML("<RequestDefaults>\n<XPathVersion>3.1</XPathVersion></RequestDefaults>"), "unknown XPathVersion"},
		{"\n{}", `expected a "Request"`},
		{"\n[]", "expected an object"},
		{`{"Request":{` + "\n" + `"Subject":{}}}`, `no member "Subject"`},
		{`{"Request":{"Category":[` + "\n{}]}}", "lacks a CategoryId"},
		{`{"Request":{"Action":{` + "\n" + `"CategoryId":"Resource"}}}`, "contradicts"},
		{`{"Request":{"Resource":{"Content":` + "\n" + `"<a>"}}}`, "Content must be XML"},
		{`{"Request":{"Action":{},"MultiRequests":` + "\n{}}}", "at least one RequestReference"},
		{subjectJSON(`"Value":1,` + "\n" + `"Value":2`), `"Value"`},
		{subjectJSON(`"Value":` + "\nnull"), "cannot be null"},
		{subjectJSON(`"Value":[` + "\n[1]]"), "cannot be an array"},
		{subjectJSON(`"DataType":"integer","Value":[1,` + "\n1.5]"), "not a valid integer"},
		{subjectJSON(`"DataType":"string","Value":` + "\n{}"), "an object is no string"},
		{subjectJSON("\n" + `"value":1`), `did you mean "Value"?`},
		{strings.Replace(subjectJSON(`"Value":["x",true]`), `{"AttributeId`, "\n"+`{"AttributeId`, 1), "different types"},
		{subjectJSON(`"Value":` + "\n" + `{"XPathCategory":"c","XPath":"xmlns:a","Namespaces":{"Prefix":"xmlns","Namespace":"u"}}`), "does not allow the prefix"},
	} {
		_, err := tryParse(t, c.request)
		if err == nil || !strings.HasPrefix(err.Error(), "line 2, column 1: ") || !strings.Contains(err.Error(), c.message) {
			t.Errorf("%s: got %v, want %q", c.request, err, c.message)
			continue
		}
		wantIndeterminate(t, xacml.Malformed(err).Results[0], xacml.StatusSyntaxError, c.message)
	}
}

func TestCharsetOfRequest(t *testing.T) {
	data := []byte(encode(t, simplifiedchinese.GBK, subjectJSON(`"Value":"李明"`)))
	r, err := newEngine(t, xacml.Config{}).ParseRequest(data, xacml.JSON, "gbk")
	if err != nil || describe(r.Values(xacml.AccessSubject, "a")) != "string:李明" {
		t.Errorf("got %v, %v", r, err)
	}
}

func TestFaultInBuildingRequest(t *testing.T) {
	pdp := load(t, policy(rule("Permit")))
	wantIndeterminate(t, pdp.Decide(t.Context(), named("ann").Add("c", "a", xacml.Value{})), xacml.StatusSyntaxError, "zero Value")
	wantIndeterminate(t, pdp.Decide(t.Context(), named("ann").AddCategory(xacml.Category{ID: "c", Content: "<a>"})), xacml.StatusSyntaxError, "Content")
}

func TestAddingToParsedRequestKeepsItsOtherCategories(t *testing.T) {
	r := parse(t, requestXML(attributes("c", attribute("a", str("1"))), attributes("d", attribute("a", str("2")))))
	r.Add("c", "a", xacml.String("3"))
	if c, d := describe(r.Values("c", "a")), describe(r.Values("d", "a")); c != "string:1 string:3" || d != "string:2" {
		t.Errorf("got %q and %q", c, d)
	}
}
