package xacml_test

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func seedPolicies() []string {
	name := subject("name", "string")
	return []string{
		permitName("ann"),
		policySet("s", policy(rule("Deny", target(v1+"string-regexp-match", str(`^b\w+`), name))), setReference("t")),
		policy(define("v", apply(v3+"map", functionArg(v1+"string-normalize-to-lower-case"), name)), reporting(variable("v"), selector("//b/@n", "integer", ""))),
		policy(permitIf(apply(v1+"n-of", literal("integer", "1"), apply(v3+"xpath-node-match", xpathLiteral("/a"), xpathLiteral("//b"))))),
		legacyPolicy(policy2, legacyMatching("Subject", "ann", "")+legacyObligation),
		legacyPolicy(policy1, `<Target><Subjects><AnySubject/></Subjects></Target><Rule RuleId="r" Effect="Deny"><Condition FunctionId="`+v1+`string-is-in">`+
			str("1")+requestSelector("c:Resource/c:ResourceContent/a/b/@n")+`</Condition></Rule>`),
	}
}

// checkResponse requires well-formed documents, and no panic behind them.
func checkResponse(t *testing.T, response xacml.Response) {
	t.Helper()
	if out := response.Append(nil, xacml.JSON); !json.Valid(out) {
		t.Errorf("malformed JSON: %s", out)
	}
	if out := response.Append(nil, xacml.XML); xml.Unmarshal(out, new(struct{})) != nil {
		t.Errorf("malformed XML: %s", out)
	}
	for _, result := range response.Results {
		if strings.HasPrefix(result.Status.Message, "evaluation panicked") || (result.Decision == xacml.Indeterminate) == (result.Status.Code == xacml.StatusOK) {
			t.Errorf("got %v with %+v", result.Decision, result.Status)
		}
	}
}

func FuzzPolicy(f *testing.F) {
	for _, seed := range seedPolicies() {
		f.Add(seed)
	}
	engine := newEngine(f, xacml.Config{})
	r := named("ann").AddCategory(xacml.Category{ID: xacml.Resource, Content: `<a><b n="1"/></a>`})
	r.ReturnPolicyIDList = true
	f.Fuzz(func(t *testing.T, document string) {
		pdp, err := tryLoad(engine, document)
		if err == nil {
			checkResponse(t, pdp.DecideAll(t.Context(), r))
		} else if found, _ := errors.AsType[xacml.Diagnostics](err); len(found) == 0 || found[0].Position.Line < 1 {
			t.Errorf("an error without a place: %v", err)
		}
	})
}

func FuzzRequest(f *testing.F) {
	f.Add(requestXML(attributes(xacml.AccessSubject, attribute("name", str("ann"), literal("dateTime", "2030-01-01T00:00:00Z"))), attributes(xacml.AccessSubject)))
	f.Add(requestXML(attributes(xacml.Resource, `<Content><a><b n="1"/><b/></a></Content>`, attribute(contentSelector, xpathLiteral("//b")))))
	f.Add(subjectJSON(`"Value":[1,2.5],"IncludeInResult":true,"Issuer":"i"`))
	f.Add(subjectJSON(`"IncludeInResult":true,"Value":{"XPathCategory":"Resource","XPath":"//p:a","Namespaces":[{"Prefix":"p","Namespace":"urn:p"}]}`))
	f.Add(`{"Request":{"CombinedDecision":true,"Resource":[{"Id":"a","Content":"PGEvPg=="}],"MultiRequests":{"RequestReference":[{"ReferenceId":["a"]}]}}}`)
	f.Add(legacyRequest(context2, withResourceID("Subject", "ann"), withResourceID("Subject", "bo"), `<Resource><ResourceContent>text<b xmlns="" n="1"/><b/></ResourceContent></Resource>`))
	f.Add(legacyRequest(context1, withResourceID("Resource", "a"), withResourceID("Resource", "b"), "<Action/>"))
	engine, pdp := newEngine(f, xacml.Config{}), load(f, seedPolicies()[2])
	f.Fuzz(func(t *testing.T, text string) {
		data := []byte(text)
		if r, err := engine.ParseRequest(data, xacml.DetectFormat(data), ""); err != nil {
			checkResponse(t, xacml.Malformed(err))
		} else {
			checkResponse(t, pdp.DecideAll(t.Context(), r))
		}
	})
}
