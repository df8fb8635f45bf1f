package combining_test

import (
	"testing"

	"github.com/trucon/trucon/combining"
)

func TestDecision(t *testing.T) {
	var unset combining.Decision
	for _, test := range []struct {
		decision      combining.Decision
		name          string
		indeterminate bool
		uncertain     combining.Decision // §7.14, table 7
	}{
		{permit, "Permit", false, indeterminateP},
		{deny, "Deny", false, indeterminateD},
		{notApplicable, "NotApplicable", false, notApplicable},
		{indeterminateP, "Indeterminate{P}", true, indeterminateP},
		{indeterminateD, "Indeterminate{D}", true, indeterminateD},
		{indeterminateDP, "Indeterminate{DP}", true, indeterminateDP},
		{unset, "Indeterminate{DP}", true, indeterminateDP},
	} {
		d := test.decision
		if d.String() != test.name || d.IsIndeterminate() != test.indeterminate || d.Uncertain() != test.uncertain {
			t.Errorf("got %v, %t, %v; want %s, %t, %v", d, d.IsIndeterminate(), d.Uncertain(), test.name, test.indeterminate, test.uncertain)
		}
	}
}
