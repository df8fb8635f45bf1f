package policies_test

import (
	"io/fs"
	"testing"
	"time"

	"github.com/trucon/trucon/policies"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

const (
	denied = ucon.ReasonDenied
	duty   = ucon.ReasonDuty

	second, minute, hour = time.Second, time.Minute, time.Hour
)

var scenarios = map[string][]step{
	"preA0": {
		refused("ann", denied),
		set("ann", "age", xacml.Integer(17)), refused("ann", denied),
		set("ann", "age", xacml.Integer(18)), starts("ann"),
		set("ann", "age", xacml.Integer(17)), wait(hour), live("ann"),
		stops("ann", 0), has("ann", `{"age":17}`), refused("ann", denied),
	},
	"preA1": {
		refused("bob", denied), has("bob", `{}`),
		set("ann", "credits", xacml.Integer(2)), starts("ann"), has("ann", `{"credits":1}`),
		starts("ann"), has("ann", `{"credits":0}`),
		refused("ann", denied), wait(hour), live("ann"),
		stops("ann", 0), has("ann", `{"credits":0}`),
	},
	"preA3": {
		starts("ann"), wait(99 * second), has("ann", `{}`),
		stops("ann", 0), has("ann", `{"debt":99}`),
		starts("ann"), wait(second), stops("ann", 0), has("ann", `{"debt":100}`), refused("ann", denied),
		starts("bob"), set("bob", "debt", xacml.Integer(500)), wait(second), live("bob"),
	},
	"preB0": {
		refused("ann", duty),
		does("ann", "accept-terms"), starts("ann"), refused("bob", duty),
		wait(hour), starts("ann"),
		undoes("ann", "accept-terms"), wait(hour), live("ann"), refused("ann", duty),
		stops("ann", 0), has("ann", `{}`),
	},
	"preB1": {
		refused("ann", duty), has(file, `{}`),
		does("ann", "sign-licence"), starts("ann"), has(file, `{"licensees":"ann"}`),
		does("bob", "sign-licence"), starts("bob"), starts("ann"), has(file, `{"licensees":["ann","bob"]}`),
		undoes("ann", "sign-licence"), wait(hour), live("ann"),
	},
	"preB3": {
		refused("ann", duty),
		does("ann", "consent-to-metering"), starts("ann"),
		hasRead("ann", 300), undoes("ann", "consent-to-metering"), wait(hour), live("ann"), has("ann", `{}`),
		stops("ann", 500), has("ann", `{"downloaded":500}`),
		stops("ann", 500), has("ann", `{"downloaded":500}`),
	},
	"onA0": {
		refused("ann", denied),
		set("ann", "employed", xacml.Boolean(true)), set("bob", "employed", xacml.Boolean(true)), starts("ann"), starts("bob"),
		set("ann", "age", xacml.Integer(40)), wait(hour), live("ann"),
		set("ann", "employed", xacml.Boolean(false)), ended("ann", denied), live("bob"),
		has("ann", `{"age":40,"employed":false}`),
	},
	"onA1": {
		starts("ann"), wait(30 * minute), starts("bob"),
		wait(30*minute - second), live("ann"),
		wait(second), ended("ann", denied), live("bob"),
		starts("ann"), wait(30 * minute), ended("bob", denied), live("ann"),
		has(file, `{}`),
	},
	"onA2": {
		refused("bob", denied),
		set("ann", "quota", xacml.Integer(1000)), starts("ann"), wait(hour), has("ann", `{"quota":1000}`),
		hasRead("ann", 999), wait(second), has("ann", `{"quota":1}`), live("ann"),
		wait(second), has("ann", `{"quota":1}`),
		hasRead("ann", 1000), wait(second), ended("ann", denied), has("ann", `{"quota":0}`), refused("ann", denied),
		set("ann", "quota", xacml.Integer(50)), starts("ann"), stops("ann", 20), has("ann", `{"quota":30}`),
	},
	"onA3": {
		starts("ann"), starts("bob"), starts("cat"), refused("dan", denied),
		wait(hour), live("ann"), live("bob"), live("cat"), has(file, `{}`),
		stops("bob", 0), has(file, `{"loans":1}`), starts("dan"),
		set(file, "withdrawn", xacml.Boolean(true)), ended("ann", denied), ended("cat", denied), ended("dan", denied),
		has(file, `{"loans":4,"withdrawn":true}`),
	},
	"onB0": {
		starts("ann"), starts("bob"), wait(10 * minute), live("bob"),
		does("ann", "acknowledge"), does("bob", "something-else"), wait(second), live("ann"), ended("bob", duty),
		wait(10*minute - second), live("ann"),
		wait(second), ended("ann", duty), has("ann", `{}`),
	},
	"onB1": {
		starts("ann"), has(file, `{"views":1}`),
		wait(29 * minute), does("ann", "watch-advert"), wait(29 * minute), live("ann"),
		wait(2 * minute), ended("ann", duty), has(file, `{"views":1}`),
		starts("ann"), has(file, `{"views":2}`),
	},
	"onB2": {
		starts("ann"), has("ann", `{}`),
		wait(10 * minute), has("ann", `{"studied":600}`),
		does("ann", "answer-question"), wait(15 * minute), live("ann"), has("ann", `{"studied":1500}`),
		wait(second), ended("ann", duty), has("ann", `{"studied":1501}`),
		wait(hour), has("ann", `{"studied":1501}`),
	},
	"onB3": {
		starts("ann"), starts("bob"), wait(hour), does("ann", "check-in"), has("ann", `{}`),
		wait(second), ended("bob", duty), has("bob", `{"worked":3601}`), live("ann"), has("ann", `{}`),
		wait(99 * second), stops("ann", 0), has("ann", `{"worked":3700}`),
	},
	"preC0": {
		wait(hour - second), refused("ann", denied),
		wait(second), starts("ann"),
		wait(8*hour + second), live("ann"), refused("bob", denied),
	},
	"onC0": {
		wait(hour - second), refused("ann", denied),
		wait(second), starts("ann"),
		wait(8 * hour), live("ann"),
		wait(second), ended("ann", denied), refused("bob", denied),
	},
}

func TestModels(t *testing.T) {
	files, err := fs.Glob(policies.FS, "usage/*")
	if err != nil || len(files) != len(scenarios) {
		t.Errorf("there are %d scenarios for %q (%v)", len(scenarios), files, err)
	}
	for model, steps := range scenarios {
		t.Run(model, func(t *testing.T) {
			s := newStage(t, model)
			for i, step := range steps {
				if err := step(s); err != nil {
					t.Fatalf("step %d: %v", i+1, err)
				}
			}
		})
	}
}

func TestOtherObjectsAreLeftAlone(t *testing.T) {
	check(t, refused("ann", ucon.ReasonNotApplicable)(newStage(t, "none")))
}
