package ucon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// lenient has, for each option, a value that goes with any others.
var lenient = map[string]string{updateWhen: "after", updateOperation: "add", updatePer: "use", dutyEvery: "PT1S"}

// CheckObligation says why a session obligation in a policy could never be carried
// out. It is for [xacml.Checks], and applies the very rules that a session does.
func CheckObligation(o xacml.ObligationExpression) error {
	switch {
	case !strings.HasPrefix(o.ID, obligationPrefix):
		return nil
	case o.IsAdvice || o.Effect != xacml.Permit:
		return fmt.Errorf("%.200q is carried out only as an obligation of a Permit", o.ID)
	}
	o.Assignments = slices.Clone(o.Assignments)
	for i, a := range o.Assignments {
		if value, isOption := lenient[a.ID]; isOption && o.Computed[i] && a.Value.DataType() == xacml.TypeString {
			o.Assignments[i].Value = xacml.String(value)
		}
	}
	if err := new(orders).add(o.Obligation, origin{}); err != nil {
		return fmt.Errorf("the obligation %.200q is malformed: %w", o.ID, err)
	}
	return nil
}
