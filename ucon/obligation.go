package ucon

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// The session obligations, which the Service fulfils itself.
const (
	obligationPrefix    = "urn:trucon:obligation:"
	obligationTemporary = obligationPrefix + "temporary"
	obligationUpdate    = obligationPrefix + "update"
	obligationDuty      = obligationPrefix + "duty"
)

// The bounds on what policies can make a session hold.
const (
	maxOrders       = 64
	maxSessionBytes = 64 << 10
)

// An Obligation is an obligation or advice for the enforcement point.
type Obligation struct {
	ID          string       `json:"id"`
	Assignments []Assignment `json:"assignments,omitempty"`
}

// An Assignment is an argument of an Obligation, with its value as a literal.
type Assignment struct {
	ID       string `json:"id"`
	Category string `json:"category,omitempty"`
	DataType string `json:"dataType"`
	Value    string `json:"value"`
}

func exportObligations(list []xacml.Obligation) (exported []Obligation) {
	for _, o := range list {
		item := Obligation{ID: o.ID}
		for _, a := range o.Assignments {
			item.Assignments = append(item.Assignments, Assignment{a.ID, a.Category, a.Value.DataType(), a.Value.String()})
		}
		exported = append(exported, item)
	}
	return exported
}

// orders are the obligations of a Permit, read and checked.
type orders struct {
	temporary           []sessionTemporary
	before, tick, after []update
	duties              []duty
	// foreign are for the enforcement point.
	foreign []xacml.Obligation
	size    int
}

// orders reads the obligations of e's Permit.
func (e *evaluation) orders() (o orders, refusal *Refusal) {
	for i, obligation := range e.result.Obligations {
		if !strings.HasPrefix(obligation.ID, obligationPrefix) {
			o.foreign = append(o.foreign, obligation)
			continue
		}
		if err := o.add(obligation, e.origins[i]); err != nil {
			return o, refuse(ReasonObligation, "the obligation %.200q is malformed: %v", obligation.ID, err)
		}
		if len(o.temporary)+len(o.before)+len(o.tick)+len(o.after)+len(o.duties) > maxOrders || o.size > maxSessionBytes {
			return o, tooManyOrders()
		}
	}
	return o, nil
}

func tooManyOrders() *Refusal {
	return refuse(ReasonObligation, "session obligations may be at most %d, with %d bytes of values", maxOrders, maxSessionBytes)
}

func (o *orders) add(obligation xacml.Obligation, from origin) error {
	if len(obligation.Assignments) > maxSessionBytes/8 {
		return errors.New("it has too many values")
	}
	args, err := readArguments(obligation.Assignments)
	if err != nil {
		return err
	}
	o.size += args.size()
	switch obligation.ID {
	case obligationTemporary:
		err = o.addTemporary(args, from)
	case obligationUpdate:
		err = o.addUpdate(args, from)
	case obligationDuty:
		err = o.addDuty(args, from)
	default:
		return errors.New("the session obligations are temporary, update and duty")
	}
	if len(args.options) > 0 {
		return fmt.Errorf("it has no option %.200q; an attribute to set needs a Category", slices.Sorted(maps.Keys(args.options))[0])
	}
	return err
}
