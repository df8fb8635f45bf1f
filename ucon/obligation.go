package ucon

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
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

// A sessionTemporary is an attribute that exists within one session and tenant.
type sessionTemporary struct {
	Tenant string `json:"tenant"`
	target
}

// A target is an attribute of the subject or object, with values for it.
type target struct {
	Kind   Kind   `json:"kind"`
	Name   string `json:"name"`
	Values Values `json:"value"`
}

func findTemporary(list []sessionTemporary, tenant string, kind Kind, name string) int {
	return slices.IndexFunc(list, func(t sessionTemporary) bool { return t.Tenant == tenant && t.Kind == kind && t.Name == name })
}

// orders reads the obligations of e's Permit.
func (e *evaluation) orders() (o orders, refusal *Refusal) {
	for i, obligation := range e.result.Obligations {
		if !strings.HasPrefix(obligation.ID, obligationPrefix) {
			o.foreign = append(o.foreign, obligation)
			continue
		}
		if err := o.add(obligation, e.origins[i]); err != nil {
			return o, refuse(ReasonObligation, "the obligation %q is malformed: %v", obligation.ID, err)
		}
		if len(o.temporary)+len(o.before)+len(o.tick)+len(o.after)+len(o.duties) > maxOrders || o.size > maxSessionBytes {
			return o, refuse(ReasonObligation, "session obligations may be at most %d, with %d bytes of values", maxOrders, maxSessionBytes)
		}
	}
	return o, nil
}

func (o *orders) add(obligation xacml.Obligation, from origin) error {
	if len(obligation.Assignments) > maxSessionBytes/8 {
		return errors.New("it has too many values")
	}
	args, err := readArguments(obligation.Assignments)
	if err != nil {
		return err
	}
	o.size += args.size
	switch obligation.ID {
	case obligationTemporary:
		err = o.addTemporary(args, from)
	case obligationUpdate:
		err = o.addUpdate(args, from)
	case obligationDuty:
		err = o.addDuty(args, from)
	default:
		err = errors.New("the session obligations are temporary, update and duty")
	}
	for id := range args.options {
		return errors.Join(err, fmt.Errorf("it has no option %q; an attribute to set needs a Category", id))
	}
	return err
}

// arguments are the assignments of a session obligation. Those with a Category
// are targets, and the others are options.
type arguments struct {
	targets []target
	options map[string]xacml.Value
	size    int
}

func readArguments(assignments []xacml.Assignment) (args arguments, err error) {
	args.options = map[string]xacml.Value{}
	for _, a := range assignments {
		args.size += len(a.ID) + len(a.Value.String())
		kind, isEntity := kindOf(a.Category)
		switch _, repeated := args.options[a.ID]; {
		case isEntity:
			args.addTarget(kind, a)
		case a.Category != "":
			return args, fmt.Errorf("the Category of %q must be the access-subject or the resource", a.ID)
		case repeated:
			return args, fmt.Errorf("%q must have one value", a.ID)
		default:
			args.options[a.ID] = a.Value
		}
	}
	return args, nil
}

func (args *arguments) addTarget(kind Kind, a xacml.Assignment) {
	i := slices.IndexFunc(args.targets, func(t target) bool { return t.Kind == kind && t.Name == a.ID })
	if i < 0 {
		i, args.targets = len(args.targets), append(args.targets, target{Kind: kind, Name: a.ID})
	}
	args.targets[i].Values = append(args.targets[i].Values, a.Value)
}

// take removes an option and returns it.
func (args *arguments) take(id string) (value xacml.Value, given bool) {
	value, given = args.options[id]
	delete(args.options, id)
	return value, given
}

// choice takes an option that is one of some words, of which the first is the default.
func (args *arguments) choice(id string, words ...string) (string, error) {
	value, given := args.take(id)
	if !given {
		return words[0], nil
	}
	if i := slices.Index(words, strings.TrimSpace(value.String())); i >= 0 {
		return words[i], nil
	}
	return "", fmt.Errorf("%s must be one of %q, not %.100q", id, words, value)
}

func (o *orders) addTemporary(args arguments, from origin) error {
	for _, t := range args.targets {
		var isTemporary bool
		if t.Name, isTemporary = strings.CutPrefix(t.Name, finder.TemporaryPrefix); !isTemporary {
			return fmt.Errorf("%q must start with %s", t.Name, finder.TemporaryPrefix)
		}
		if err := t.Values.check(); err != nil {
			return fmt.Errorf("%q: %w", t.Name, err)
		}
		o.temporary = append(o.temporary, sessionTemporary{from.Tenant, t})
	}
	return nil
}
