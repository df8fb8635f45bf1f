package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

const (
	scope           = "urn:oasis:names:tc:xacml:2.0:resource:scope"
	contentSelector = "urn:oasis:names:tc:xacml:3.0:profile:multiple:content-selector"
)

// summary gives each decision with the values that were returned.
func summary(response xacml.Response) string {
	var results []string
	for _, result := range response.Results {
		line := result.Decision.String()
		for _, c := range result.Categories {
			for _, a := range c.Attributes {
				line += fmt.Sprint(" ", a.Values)
			}
		}
		results = append(results, line)
	}
	return strings.Join(results, "; ")
}

func TestMultipleRequests(t *testing.T) {
	person := func(name string) string { return attributes(xacml.AccessSubject, attribute("name", str(name))) }
	action := func(name string) string { return attributes(xacml.Action, attribute("do", str(name))) }
	resource := func(id, within string) string {
		return attributes(xacml.Resource, attribute(xacml.ResourceID, str(id)), attribute(scope, str(within)))
	}
	nodes := func(path string) string {
		return attributes(xacml.Resource, "<Content><a xmlns=''><b/><b/><c><b/></c></a></Content>", attribute(contentSelector, xpathLiteral(path)))
	}
	withID := func(id, category string) string { return strings.Replace(category, " ", ` xml:id="`+id+`" `, 1) }
	reference := func(id string) string {
		return `<RequestReference><AttributesReference ReferenceId="` + id + `"/></RequestReference>`
	}
	tree := map[string][]xacml.Value{"/": {xacml.String("/a"), xacml.String("/b")}, "/a": {xacml.String("/a/x"), xacml.String("/")}}
	pdp := loadWith(t, xacml.Config{Hierarchy: func(_ context.Context, resource xacml.Value) ([]xacml.Value, error) {
		if resource.String() == "/offline" {
			return nil, errors.New("offline")
		}
		return tree[resource.String()], nil
	}}, permitName("ann"))

	for _, c := range []struct{ request, want string }{
		{
			requestXML(person("ann"), action("r"), person("bob"), action("w")),
			"Permit [ann] [r]; Permit [ann] [w]; NotApplicable [bob] [r]; NotApplicable [bob] [w]",
		},
		{
			requestXML(withID("a", person("ann")), withID("b", person("bob")), "<MultiRequests>"+reference("b")+reference("nobody")+reference("a")+"</MultiRequests>"),
			"NotApplicable [bob]; Indeterminate; Permit [ann]",
		},
		{
			`{"Request":{"AccessSubject":[{"Id":"a","Attribute":{"AttributeId":"name","Value":"ann"}},{"Id":"b"}],
			"MultiRequests":{"RequestReference":[{"ReferenceId":["b"]},{"ReferenceId":["a"]}]}}}`,
			"NotApplicable; Permit",
		},
		{requestXML(person("ann"), resource("/", "Immediate")), "Permit [ann] [/]"},
		{requestXML(resource("/", "Children")), "NotApplicable [/]; NotApplicable [/a]; NotApplicable [/b]"},
		{requestXML(resource("/", "Descendants")), "NotApplicable [/]; NotApplicable [/a]; NotApplicable [/b]; NotApplicable [/a/x]"},
		{requestXML(person("ann"), resource("/offline", "Children")), "Indeterminate [ann] [/offline] [Children]"},
		{requestXML(person("ann"), resource("/", "Everything")), "Indeterminate [ann] [/] [Everything]"},
		{requestXML(nodes("/a/b")), "NotApplicable [/a/b[1]]; NotApplicable [/a/b[2]]"},
		{requestXML(nodes("//b")), "NotApplicable [(//b)[1]]; NotApplicable [(//b)[2]]; NotApplicable [(//b)[3]]"},
		{requestXML(person("ann"), nodes("//none")), "Indeterminate [ann] [//none]"},
	} {
		if got := summary(pdp.DecideAll(t.Context(), parse(t, c.request))); got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", c.request, got, c.want)
		}
	}

	result := load(t, permitName("ann")).Decide(t.Context(), parse(t, requestXML(person("ann"), resource("/", "Children"))))
	wantIndeterminate(t, result, xacml.StatusProcessingError, "no resource hierarchy")
}

func people(names ...string) *xacml.Request {
	r := &xacml.Request{ReturnPolicyIDList: true}
	for _, name := range names {
		r.AddCategory(xacml.Category{ID: xacml.AccessSubject, Attributes: []xacml.Attribute{{ID: "name", Values: []xacml.Value{xacml.String(name)}, IncludeInResult: true}}})
	}
	return r
}

func TestPolicyListHoldsForEachResult(t *testing.T) {
	var lists []string
	for _, result := range load(t, permitName("ann")).DecideAll(t.Context(), people("ann", "bob", "ann")).Results {
		lists = append(lists, fmt.Sprint(result.Policies))
	}
	if got := strings.Join(lists, " "); got != "[{false p 1.0}] [] [{false p 1.0}]" {
		t.Errorf("got %s", got)
	}
}

func TestCombinedDecision(t *testing.T) {
	for _, c := range []struct {
		policy  string
		request *xacml.Request
		want    string
	}{
		{permitName("ann"), people("ann", "ann"), "Permit"},
		{permitName("ann"), people("bob", "eve"), "NotApplicable"},
		{permitName("ann"), people("ann", "bob"), "Indeterminate"},
		{policy(reporting()), people("ann", "bob"), "Indeterminate"},
	} {
		pdp := load(t, c.policy)
		if got := pdp.Decide(t.Context(), c.request).Decision.String(); got != c.want {
			t.Errorf("Decide: got %s, want %s", got, c.want)
		}
		c.request.CombinedDecision = true
		if got := summary(pdp.DecideAll(t.Context(), c.request)); got != c.want {
			t.Errorf("DecideAll: got %s, want %s", got, c.want)
		}
	}
}
