package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// storedRoles is a ContextHandler that takes no request's word for a role.
type storedRoles []xacml.Value

func (roles storedRoles) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	if wanted.ID == xacml.Role {
		return roles, nil
	}
	return given, nil
}

func (storedRoles) Decided(xacml.PolicyID) {}

func ExampleEngine_Respond() {
	engine := must(xacml.New(xacml.Config{}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/readers.xml")).PDP()
	directory := map[string]storedRoles{"u-17": {xacml.String("reader")}}

	for _, id := range []string{"u-17", "u-18"} {
		request := new(xacml.Request).
			Add(xacml.AccessSubject, xacml.SubjectID, xacml.String(id)).
			Add(xacml.AccessSubject, xacml.Role, xacml.String("reader"))
		response := engine.Respond(context.Background(), request, func(i xacml.Individual) xacml.Result {
			subject := i.Values(xacml.AccessSubject, xacml.SubjectID)[0]
			result, _ := i.Decide(pdp, directory[subject.String()])
			return result
		})
		fmt.Println(id, response.Results[0].Decision)
	}
	// Output:
	// u-17 Permit
	// u-18 Deny
}

// A fixedHandler gives one answer for every attribute, and notes its calls.
type fixedHandler struct {
	value xacml.Value
	err   error
	calls []string
}

func (h *fixedHandler) Attribute(wanted *xacml.Designator, given []xacml.Value) ([]xacml.Value, error) {
	h.calls = append(h.calls, fmt.Sprint(wanted.ID, given))
	return []xacml.Value{h.value}, h.err
}

func (h *fixedHandler) Decided(policy xacml.PolicyID) { h.calls = append(h.calls, policy.ID) }

func TestAContextHandlerOverridesAttributes(t *testing.T) {
	engine := newEngine(t, xacml.Config{})
	isNamed := func(name string) string { return apply(v1+"string-is-in", str(name), subject("name", "string")) }
	pdp := must(tryLoad(engine, policyWith(permitUnlessDeny, rule("Deny", condition(apply(v1+"or", isNamed("eve"), isNamed("mallory")))))))
	// One call serves all, so no answer may be left over from the handler before.
	engine.Respond(t.Context(), named("ann"), func(i xacml.Individual) xacml.Result {
		for _, test := range []struct {
			handler fixedHandler
			want    combining.Decision
			calls   string
		}{
			{fixedHandler{value: xacml.String("bob")}, combining.Permit, "name[ann] p"},
			{fixedHandler{value: xacml.String("mallory")}, combining.Deny, "name[ann] p"},
			{fixedHandler{value: xacml.String("bob"), err: errors.New("down")}, combining.IndeterminateDP, "name[ann]"},
			{fixedHandler{value: xacml.Integer(1)}, combining.IndeterminateDP, "name[ann]"},
			{fixedHandler{}, combining.IndeterminateDP, "name[ann]"},
		} {
			if _, got := i.Decide(pdp, &test.handler); got != test.want || strings.Join(test.handler.calls, " ") != test.calls {
				t.Errorf("%+v: got %v, want %v after %q", test.handler, got, test.want, test.calls)
			}
		}
		return xacml.Result{}
	})
}
