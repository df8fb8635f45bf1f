package xacml_test

import (
	"bytes"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func TestNothingRefersToTheCallersBytes(t *testing.T) {
	document := []byte(strings.Replace(policySet("s", policy(
		rule("Deny", target(v1+"string-regexp-match", str("^bob"), subject("name", "string"))),
		define("v", selector("//p:a", "string", "")),
		reporting(variable("v"), literal("date", "2030-01-01"), xpathLiteral("//p:a"), apply(v1+"xpath-node-count", str("//p:a"))),
	)), xmlns, xmlns+` xmlns:p="urn:p"`, 1))
	body := []byte(requestXML(attributes(xacml.Resource, `<Content><a xmlns="urn:p">text</a></Content>`, attribute("a", str(strings.Repeat("long ", 20))))))
	engine := newEngine(t, xacml.Config{})
	pdp := must(engine.Link(xacml.Linkage{Roots: must(engine.Compile(xacml.Document{Data: document}))}))
	r := must(engine.ParseRequest(body, xacml.XML, ""))
	r.ReturnPolicyIDList = true

	before := pdp.DecideAll(t.Context(), r).Append(nil, xacml.XML)
	clear(document)
	clear(body)
	if after := pdp.DecideAll(t.Context(), r).Append(nil, xacml.XML); !bytes.Equal(before, after) || !bytes.Contains(after, []byte("Permit")) {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
}

func TestParserKeepsNothingOfEarlierRequests(t *testing.T) {
	engine, pdp := newEngine(t, xacml.Config{}), load(t, permitName("ann"))
	parser := engine.NewParser()
	many := repeat(100, func(int) string { return attribute("name", str("ann")) })
	for _, text := range []string{
		requestXML(attributes(xacml.AccessSubject, many...), attributes(xacml.AccessSubject)),
		requestXML(attributes(xacml.AccessSubject, attribute("name", str("bob")))),
		`{"Request":{"ReturnPolicyIdList":true,"AccessSubject":{"Attribute":{"AttributeId":"name","Value":"ann"}}}}`,
		`{"Request":{"AccessSubject":{}}}`,
	} {
		r := must(parser.Parse([]byte(text), xacml.DetectFormat([]byte(text)), ""))
		got, want := pdp.DecideAll(t.Context(), r).Append(nil, xacml.JSON), pdp.DecideAll(t.Context(), parse(t, text)).Append(nil, xacml.JSON)
		if !bytes.Equal(got, want) {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
