package xacml_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"

	"github.com/trucon/trucon/xacml"
)

func permitName(markup string) string {
	return policy(rule("Permit", target(v1+"string-equal", str(markup), subject("name", "string"))))
}

func encode(t *testing.T, e encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := e.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func declared(name, text string) string {
	return `<?xml version="1.0" encoding="` + name + `"?>` + text
}

func TestFilesThatLoad(t *testing.T) {
	prefixed := regexp.MustCompile(`<(/?)`).ReplaceAllString(permitName("ann"), "<${1}x:")
	hasName := apply(v1+"string-is-in", str("ann"), subject("name", "string"))
	for _, c := range []struct{ test, document, name string }{
		{"byte-order mark", "\ufeff" + permitName("李明"), "李明"},
		{"UTF-16 LE", encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), declared("UTF-16", permitName("李明"))), "李明"},
		{"UTF-16 BE", encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), permitName("李明")), "李明"},
		{"ISO-8859-1", encode(t, charmap.ISO8859_1, declared("ISO-8859-1", permitName("Zoë"))), "Zoë"},
		{"windows-1252", encode(t, charmap.Windows1252, declared("windows-1252", permitName("€uro"))), "€uro"},
		{"GBK", encode(t, simplifiedchinese.GBK, declared("GBK", permitName("李明"))), "李明"},
		{"CRLF", strings.ReplaceAll(permitName("a\r\nb"), "><", ">\r\n<"), "a\nb"},
		{"comment and blank line first", "\n<!-- note -->\n\n" + permitName("ann"), "ann"},
		{"namespace prefix", strings.Replace(prefixed, "xmlns=", "xmlns:x=", 1), "ann"},
		{"CDATA", permitName("<![CDATA[a<b]]>&amp;c"), "a<b&c"},
		{"character references", permitName("&#26446;&#x660E;"), "李明"},
		{"white space in a string", permitName(" ann "), " ann "},
		{"decomposed accents", permitName("Zoe\u0308"), "Zo\u00eb"},
		{"white space around a number", policy(permitIf(apply(v1+"and", hasName, apply(v1+"integer-equal", literal("integer", "\n 7\t"), literal("integer", "7"))))), "ann"},
		{"id that is a URL", strings.Replace(permitName("ann"), `"p"`, `"https://example.com/p?a=1&amp;b"`, 1), "ann"},
		{"constant false Condition", policy(rule("Deny", condition(literal("boolean", "false"))), permitIf(hasName)), "ann"},
		{"variable ahead of its definition", policy(permitIf(variable("a")), define("a", variable("b")), define("b", hasName)), "ann"},
		{"variable that is a Function", policy(define("f", functionArg(v1+"string-equal")), permitIf(apply(v3+"any-of", variable("f"), str("ann"), subject("name", "string")))), "ann"},
		{"starts-with as a MatchId", policy(rule("Permit", target(v3+"string-starts-with", str("an"), subject("name", "string")))), "ann"},
	} {
		t.Run(c.test, func(t *testing.T) {
			pdp := load(t, c.document)
			if warnings := pdp.Warnings(); len(warnings) > 0 {
				t.Error(warnings)
			}
			for name, want := range map[string]xacml.Decision{c.name: xacml.Permit, "other": xacml.NotApplicable} {
				if got := pdp.Decide(t.Context(), named(name)).Decision; got != want {
					t.Errorf("%q: got %v, want %v", name, got, want)
				}
			}
		})
	}
}

func TestPolicyWithoutRules(t *testing.T) {
	if got := load(t, policy()).Decide(t.Context(), named("ann")).Decision; got != xacml.NotApplicable {
		t.Errorf("got %v", got)
	}
}

func TestWhiteSpaceAroundReference(t *testing.T) {
	pdp := load(t, policySet("root", "<PolicyIdReference>\n  p\n</PolicyIdReference>"), permitName("ann"))
	if got := pdp.Decide(t.Context(), named("ann")).Decision; got != xacml.Permit {
		t.Errorf("got %v", got)
	}
}

func TestWarnings(t *testing.T) {
	edit := func(old, replacement string) string { return strings.Replace(permitName("ann"), old, replacement, 1) }
	defaults := func(version string) string {
		return edit("<Target/>", "<PolicyDefaults><XPathVersion>"+version+"</XPathVersion></PolicyDefaults><Target/>")
	}
	for _, c := range []struct {
		document, warning string
		want              xacml.Decision
	}{
		{edit("rule-combining", "policy-combining"), `taking "` + denyOverrides, xacml.Permit},
		{strings.Replace(policySet("s", permitName("ann")), "policy-combining", "rule-combining", 1), "is a rule-combining algorithm", xacml.Permit},
		{policy(rule("Permit"), rule("Permit")), `RuleId "Permit" is repeated`, xacml.Permit},
		{edit("MustBePresent", `SubjectCategory="x" MustBePresent`), `no attribute "SubjectCategory"`, xacml.Permit},
		{edit("MustBePresent", `Isuer="x" MustBePresent`), `did you mean "Issuer"?`, xacml.Permit},
		{edit(`MustBePresent="false"`, ""), "lacks the attribute MustBePresent", xacml.Permit},
		{edit(`Version="1.0"`, ""), "lacks the attribute Version", xacml.Permit},
		{policy(rule("Permit", condition(literal("boolean", "false")), "<Target/>")), "Target is out of order", xacml.NotApplicable},
		{defaults("http://www.w3.org/TR/1999/Rec-xpath-19991116"), "XPathVersion is misspelt", xacml.Permit},
		{policySet("s", setReference("nowhere")), `PolicySet "nowhere" resolves to nothing`, xacml.Indeterminate},
		{policy(reporting(apply(v1+"integer-divide", literal("integer", "1"), literal("integer", "0")))), "always Indeterminate: integer-divide: division by zero", xacml.Indeterminate},
		{policy(reporting(selector("//a[", "string", ""))), "not valid XPath 1.0", xacml.Indeterminate},
		{policy(reporting(xpathLiteral("//p:a"))), `prefix "p" is not declared`, xacml.Permit},
	} {
		t.Run(c.warning, func(t *testing.T) {
			pdp := load(t, c.document)
			if w := pdp.Warnings(); len(w) != 1 || !strings.Contains(w[0].String(), ": warning: ") || !strings.Contains(w[0].Message, c.warning) {
				t.Errorf("got the warnings %q", w.Error())
			}
			if got := pdp.Decide(t.Context(), named("ann")).Decision; got != c.want {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

// In these documents, a line feed stands just before the fault.
func TestRefusals(t *testing.T) {
	yes, name := literal("boolean", "true"), subject("name", "string")
	selectingIn := func(namespace string) string {
		return policy(reporting(selector("//p:a", "string", `xmlns:p="`+namespace+`"`)))
	}
	for _, c := range []struct{ document, message string }{
		{policy(permitIf("<Apply\n" + `FunctionId="` + v1 + `string-equals"/>`)), `did you mean "` + v1 + `string-equal"?`},
		{policy(permitIf("<Apply\n" + `FunctionId="` + v1 + `string-starts-with"/>`)), `did you mean "` + v3 + `string-starts-with"?`},
		{policy(permitIf("<AttributeValue\n" + `DataType="` + xsd + `Boolean">true</AttributeValue>`)), `did you mean "` + xsd + `boolean"?`},
		{strings.Replace(policyWith(denyOverrides+"s"), " RuleComb", "\nRuleComb", 1), `did you mean "` + denyOverrides + `"?`},
		{policy(rule("Permit", "\n<Conditn>"+yes+"</Conditn>")), `did you mean "Condition"?`},
		{policy(rule("Permit", "\n<Condition xmlns=''>"+yes+"</Condition>")), "has no namespace"},
		{policy(rule("Permit", condition(yes), "\n"+condition(yes))), "only one Condition"},
		{policy("\n" + condition(yes)), `"Condition" is not allowed in Policy`},
		{policy(rule("Permit", "\n"+condition(""))), "Condition lacks its expression"},
		{policy(rule("Permit", "<Target>\n<AnyOf/></Target>")), "AnyOf lacks its AllOf"},
		{"\n" + strings.Replace(policy(), "<Target/>", "", 1), "Policy lacks its Target"},
		{policy("<Rule RuleId='r'\nEffect='permit'/>"), `Effect must be "Permit" or "Deny"`},
		{policy("\n<Rule Effect='Permit'/>"), "lacks the attribute RuleId"},
		{strings.Replace(policy(), ` Version="1.0"`, "\nVersion='v1'", 1), "Version must be numbers"},
		{policySet("s", "<PolicyIdReference\nVersion='1.+.2'>p</PolicyIdReference>"), "must be a pattern"},
		{strings.Replace(policy(), "<Target/>", "\n<PolicyIssuer/><Target/>", 1), "Administration and Delegation Profile"},
		{policy(permitIf("\n" + str("true"))), "a Condition must be boolean, not string"},
		{policy(permitIf(apply(v1+"string-equal", str("a"), "\n"+name))), "string-one-and-only"},
		{policy(permitIf("\n" + apply(v1+"not", yes, yes))), "not takes 1 argument, not 2"},
		{policy(permitIf(apply(v1+"not", "\n"+functionArg(v1+"not")))), "can only be the first argument"},
		{policy(permitIf(apply(v3+"any-of", "\n"+str("a"), name))), "must be a Function element"},
		{policy(permitIf("\n" + apply(v3+"any-of", functionArg(v1+"string-equal"), name, name))), "exactly one bag"},
		{policy(rule("Permit", target(v1+"string-equal", "\n"+literal("integer", "1"), name))), "must be string, not integer"},
		{policy(reporting("\n" + literal("date", "2023-02-29"))), "no such day"},
		{policy(reporting("\n" + xpathLiteral("//a]"))), "not a valid xpathExpression"},
		{policy(rule("Permit", target(v1+"string-regexp-match", "\n"+str(`(a)\1`), name))), "back-reference"},
		{policy(permitIf(apply(v3+"any-of", functionArg(v1+"string-regexp-match"), "\n"+str("("), name))), "bad regular expression"},
		{policy(define("owner", yes), permitIf("\n"+variable("ownr"))), `undefined variable "ownr"; did you mean "owner"?`},
		{policy(define("a", yes), "<VariableDefinition\nVariableId='a'>"+yes+"</VariableDefinition>"), "defined twice"},
		{policy(define("a", variable("b")), define("b", "\n"+variable("a"))), "cycle of variables"},
		{policySet("s", "\n"+setReference("s")), `cycle of references: "s" → "s"`},
		{policySet("s", policy(), "\n"+policy(rule("Deny"))), `a different Policy with the same id "p"`},
		{policySet("s", selectingIn("urn:a"), "\n"+selectingIn("urn:b")), `a different Policy with the same id`},
		{policy("<RuleCombinerParameters\nRuleIdRef='x'><CombinerParameter ParameterName='n'>" + yes + "</CombinerParameter></RuleCombinerParameters>"), "no child of this policy"},
		{"\n<!DOCTYPE Policy []>" + policy(), "DOCTYPE"},
		{"\n" + requestXML(), "expected a Policy or a PolicySet"},
		{policy("<Description>\n\xe9</Description>"), "UTF-8"},
	} {
		t.Run(c.message, func(t *testing.T) {
			_, err := tryLoad(newEngine(t, xacml.Config{}), c.document)
			found, _ := errors.AsType[xacml.Diagnostics](err)
			if len(found) != 1 || !strings.HasPrefix(found[0].String(), "0.xml:2:1: error: ") || !strings.Contains(found[0].Message, c.message) {
				t.Errorf("got %v", err)
			}
		})
	}
}

func TestAllErrorsComeAtOnceInOrder(t *testing.T) {
	_, err := tryLoad(newEngine(t, xacml.Config{}),
		policy("\n"+permitIf(literal("integer", "x")), "\n<Rul/>", "\n"+define("v", variable("w"))),
		"<Policy")
	found, _ := errors.AsType[xacml.Diagnostics](err)
	var places []string
	for _, d := range found {
		places = append(places, d.String()[:len("0.xml:1")])
	}
	if got := strings.Join(places, " "); got != "0.xml:2 0.xml:3 0.xml:4 1.xml:1" {
		t.Errorf("got %v", err)
	}
}

func TestLinkRefusesPolicyOfAnotherEngine(t *testing.T) {
	policies, err := newEngine(t, xacml.Config{}).Compile(xacml.Document{Data: []byte(policy())})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := newEngine(t, xacml.Config{}).Link(xacml.Linkage{Roots: policies}); err == nil || !strings.Contains(err.Error(), "another Engine") {
		t.Errorf("got %v", err)
	}
}
