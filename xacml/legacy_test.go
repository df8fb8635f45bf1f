package xacml_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

const (
	policy1  = "urn:oasis:names:tc:xacml:1.0:policy"
	policy2  = "urn:oasis:names:tc:xacml:2.0:policy:schema:os"
	context1 = "urn:oasis:names:tc:xacml:1.0:context"
	context2 = "urn:oasis:names:tc:xacml:2.0:context:schema:os"

	legacyObligation = `<Obligations><Obligation ObligationId="log" FulfillOn="Permit">` +
		`<AttributeAssignment AttributeId="to" DataType="` + xsd + `string"> file </AttributeAssignment></Obligation></Obligations>`
)

func legacyPolicy(namespace, body string) string {
	return `<Policy xmlns="` + namespace + `" xmlns:c="` + context2 + `" PolicyId="old" ` +
		`RuleCombiningAlgId="urn:oasis:names:tc:xacml:1.0:rule-combining-algorithm:deny-overrides">` + body + `</Policy>`
}

// legacyMatching is the body of a policy that permits one resource-id, in any category.
func legacyMatching(kind, id, more string) string {
	return fmt.Sprintf(`<Target><%[1]ss><%[1]s><%[1]sMatch MatchId="%[2]sstring-equal">%[3]s<%[1]sAttributeDesignator AttributeId=%[4]q DataType="%[5]sstring" %[6]s/>`+
		`</%[1]sMatch></%[1]s></%[1]ss></Target>`, kind, v1, str(id), xacml.ResourceID, xsd, more) + rule("Permit")
}

func legacyIf(expr string) string { return legacyPolicy(policy2, "<Target/>"+permitIf(expr)) }

func requestSelector(path string) string {
	return `<AttributeSelector RequestContextPath="` + path + `" DataType="` + xsd + `string"/>`
}

func legacyRequest(namespace string, body ...string) string {
	return `<Request xmlns="` + namespace + `">` + join(body) + `</Request>`
}

// withResourceID is an element, perhaps with attributes, that holds a resource-id.
func withResourceID(tag, id string) string {
	return `<` + tag + `><Attribute AttributeId="` + xacml.ResourceID + `" DataType="` + xsd + `string"><AttributeValue>` + id +
		`</AttributeValue></Attribute></` + strings.Fields(tag)[0] + `>`
}

func TestLegacyDecisions(t *testing.T) {
	const content = `<a xmlns=""><b n="1"/></a>`
	var (
		ann        = legacyRequest(context2, withResourceID("Subject", "ann"), `<Resource><ResourceContent>`+content+`</ResourceContent></Resource>`)
		current    = requestXML(attributes(xacml.Resource, `<Content>`+content+`</Content>`))
		twoFiles   = legacyRequest(context2, withResourceID("Subject", "ann"), `<Resource><ResourceContent>`+content+`</ResourceContent></Resource><Resource/>`)
		inContent  = legacyIf(apply(v1+"string-is-in", str("1"), requestSelector("c:Resource/c:ResourceContent/a/b/@n")))
		inSubject  = legacyIf(apply(v1+"string-is-in", str("ann"), requestSelector("c:Subject//c:AttributeValue/text()")))
		designator = `<SubjectAttributeDesignator AttributeId="` + xacml.ResourceID + `" DataType="` + xsd + `string"/>`
	)
	for _, c := range []struct{ name, policy, request, want string }{
		{"subject", legacyPolicy(policy2, legacyMatching("Subject", "ann", "")), ann, "Permit"},
		{"other category", legacyPolicy(policy2, legacyMatching("Subject", "ann", `SubjectCategory="urn:x"`)), ann, "NotApplicable"},
		{"same category", legacyPolicy(policy2, legacyMatching("Subject", "ann", `SubjectCategory="urn:x"`)),
			legacyRequest(context1, withResourceID(`Subject SubjectCategory="urn:x"`, "ann")), "Permit"},
		{"environment", legacyPolicy(policy2, legacyMatching("Environment", "e", "")), legacyRequest(context2, withResourceID("Environment", "e")), "Permit"},
		{"must be present", legacyPolicy(policy1, legacyMatching("Action", "a", `MustBePresent="true"`)), ann, "Indeterminate"},
		{"subjects of one category are one", legacyIf(apply(v1+"string-subset", apply(v1+"string-bag", str("ann"), str("bo")), designator)),
			legacyRequest(context2, withResourceID("Subject", "ann"), withResourceID(`Subject SubjectCategory="urn:x"`, "cy"), withResourceID("Subject", "bo")), "Permit"},
		{"resources are several", legacyPolicy(policy2, legacyMatching("Resource", "b", "")),
			legacyRequest(context2, withResourceID("Resource", "a"), withResourceID("Resource", "b")), "NotApplicable Permit"},
		{"forms of 1.x", legacyPolicy(policy1, `<Target><Subjects><AnySubject/></Subjects><Actions><AnyAction/></Actions></Target>`+
			rule("Deny", `<Condition FunctionId="`+v1+`not">`+apply(v1+"regexp-string-match", str("^b"), str("ab"))+`</Condition>`)), ann, "Deny"},
		{"names of 2.0", legacyIf(apply(v1+"anyURI-equal", literal("anyURI", "a:b"), apply(v2+"url-string-concatenate", literal("anyURI", "a:"), str("b")))), ann, "Permit"},
		{"parameters before the Target", legacyPolicy(policy2, "<CombinerParameters/><Target/>"+rule("Permit")), current, "Permit"},
		{"failed Target, no rule", legacyPolicy(policy1, strings.Replace(legacyMatching("Action", "a", `MustBePresent="true"`), rule("Permit"), "", 1)), ann, "NotApplicable"},

		{"content", inContent, ann, "Permit"},
		{"content of a 3.0 request", inContent, current, "Permit"},
		{"content of each resource", inContent, twoFiles, "Permit NotApplicable"},
		{"content for a 3.0 policy", policy(permitIf(apply(v1+"string-is-in", str("1"), selector("/a/b/@n", "string", "")))), ann, "Permit"},
		{"outside the content", inSubject, ann, "Permit"},
		{"outside, in a 3.0 request", inSubject, current, "Indeterminate"},
		{"outside, with several resources", inSubject, twoFiles, "Indeterminate Indeterminate"},
		{"function", legacyIf(apply(v1+"xpath-node-match", str("."), str("//b"))), ann, "Permit"},
		{"prefix on an argument", legacyIf(apply(v1+"xpath-node-equal", str("c:Subject"),
			`<AttributeValue xmlns:d="`+context2+`" DataType="`+xsd+`string">d:Subject</AttributeValue>`)), ann, "Permit"},
		{"function in a 3.0 request", legacyIf(apply(v1+"xpath-node-match", str("//c:ResourceContent/a"), str("//b"))), current, "Permit"},
		{"function outside, in a 3.0 request", legacyIf(apply(v1+"xpath-node-match", str("."), str("//b"))), current, "Indeterminate"},
		{"function of an attribute", legacyIf(apply(v1+"any-of", functionArg(v1+"xpath-node-equal"), str("c:Subject"), designator)),
			legacyRequest(context2, withResourceID("Subject", "/*/*[1]")), "Permit"},
	} {
		t.Run(c.name, func(t *testing.T) {
			pdp := load(t, c.policy)
			var got []string
			for _, result := range pdp.DecideAll(t.Context(), parse(t, c.request)).Results {
				got = append(got, result.Decision.String())
			}
			if strings.Join(got, " ") != c.want || len(pdp.Warnings()) > 0 {
				t.Errorf("got %v with warnings %v, want %s", got, pdp.Warnings(), c.want)
			}
		})
	}
}

func TestVersionsReferToOneAnother(t *testing.T) {
	middle := strings.Replace(policySet("middle", "<PolicyIdReference>p</PolicyIdReference>"), xmlns, `xmlns="`+policy2+`"`, 1)
	if got := load(t, policySet("top", setReference("middle")), middle, policy(rule("Deny"))).Decide(t.Context(), named("ann")); got.Decision != xacml.Deny {
		t.Errorf("got %+v", got)
	}
}

func TestLegacyPolicyFaults(t *testing.T) {
	for body, want := range map[string]string{
		"<Target>\n<Subjcts/></Target>":                                                           `0.xml:2:1: error: element "Subjcts" is not allowed in Target`,
		"<Target><Subjects/></Target>":                                                            "Subjects lacks its Subject",
		"<Target><AnyOf/></Target>":                                                               `"AnyOf" is not allowed`,
		"<Target " + xmlns + "/>":                                                                 `XACML 2.0 needs xmlns="` + policy2,
		"<Target/>" + permitIf(subject("a", "boolean")):                                           `"AttributeDesignator" is not allowed`,
		"<Target/>" + rule("Permit", legacyObligation):                                            `"Obligations" is not allowed in Rule`,
		legacyMatching("Subject", "a", `SubjectCategory="`+xacml.Action+`"`):                      "cannot be a SubjectCategory",
		strings.Replace(legacyMatching("Action", "a", ""), "<Action>", "<AnyAction/><Action>", 1): "AnyAction cannot stand beside Action",
	} {
		if _, err := tryLoad(newEngine(t, xacml.Config{}), legacyPolicy(policy2, body)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", body, err, want)
		}
	}
	negated := policy(rule("Permit", `<Condition FunctionId="`+v1+`not">`+literal("boolean", "true")+`</Condition>`))
	if _, err := tryLoad(newEngine(t, xacml.Config{}), negated); err == nil || !strings.Contains(err.Error(), "only in XACML 1.x") {
		t.Errorf("a 3.0 Condition with a FunctionId gave %v", err)
	}
}

func TestLegacyResponses(t *testing.T) {
	pdp := load(t, legacyPolicy(policy2, legacyMatching("Resource", "a", `MustBePresent="true"`)+legacyObligation))
	const in2, in1 = `<Response xmlns="` + context2, `<Response xmlns="` + context1
	for request, wants := range map[string][]string{
		legacyRequest(context2, withResourceID("Resource", "a")):                                  {in2, "<Result>", `<Obligations xmlns="` + policy2, `FulfillOn="Permit"`, "> file <"},
		legacyRequest(context1, withResourceID("Resource", "a")):                                  {in1, `<Obligations xmlns="` + policy1},
		legacyRequest(context2, withResourceID("Resource", "a"), withResourceID("Resource", "b")): {`<Result ResourceId="a">`, `<Result ResourceId="b">`},
		legacyRequest(context2, "<Resource/>"):                                                    {"<MissingAttributeDetail AttributeId="},
		legacyRequest(context2):                                                                   {in2, "needs a Subject"},
		legacyRequest(context2, "<Action/><Action/>"):                                             {in2, "only one Action"},
		legacyRequest(context2, "<Action><ResourceContent/></Action>"):                            {in2, "unexpected element"},
		legacyRequest(context2, `<Subject SubjectCategory="`+xacml.Resource+`"/>`):                {in2, "cannot be a SubjectCategory"},
		legacyRequest(context1, "<Subject>"):                                                      {in1, "does not match"},
		legacyRequest(context2, withResourceID("Subject", "\xff")):                                {in2, "invalid UTF-8"},
		"<!DOCTYPE a>" + legacyRequest(context2):                                                  {in2, "DOCTYPE"},
		`<Request xmlns="` + context2 + `" broken`:                                                {in2, "syntax-error"},
		requestXML(`<Subject xmlns="` + context2 + `"/>`):                                         {"<Response " + xmlns, "unexpected element"},
	} {
		r, err := tryParse(t, request)
		var response xacml.Response
		if err != nil {
			response = xacml.Malformed(err)
		} else {
			response = pdp.DecideAll(t.Context(), r)
		}
		got := string(response.Append(nil, xacml.XML))
		for _, want := range wants {
			if !strings.Contains(got, want) {
				t.Errorf("%s gave\n%s\nwithout %s", request, got, want)
			}
		}
	}
}
