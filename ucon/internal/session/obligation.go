package session

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The bounds on what policies can make a session hold.
const (
	maxObligations     = 64 // attributes and duties
	maxObligationBytes = 64 << 10
)

// Obligations are those of a Permit, parsed and checked.
type Obligations struct {
	// ForPEP are not session obligations, and are the enforcement point's to fulfil.
	ForPEP []xacml.Obligation

	temporary           []decide.Temporary
	before, tick, after []Update
	duties              []Duty
	size                int
}

// Permit returns the obligations of a decision that lets a session start or go on, and
// otherwise the refusal. fulfils are the ids of the obligations that the enforcement point
// fulfils, and earlierDuties those that the session has had so far.
func Permit(d *decide.Decision, fulfils []string, earlierDuties []Duty) (Obligations, *model.Refusal) {
	o, refusal := ParseObligations(d)
	if refusal != nil {
		return o, refusal
	}
	return o, o.checkFulfilled(d, fulfils, earlierDuties)
}

// reasonSessionRequired is given only where no session can be held.
const reasonSessionRequired = "session-required"

// PermitStateless is Permit for an enforcement point that holds no session. The only session
// obligation that it accepts leaves nothing to do: a duty that is owed once, and has been done.
func PermitStateless(d *decide.Decision, fulfils []string) (Obligations, *model.Refusal) {
	o, refusal := ParseObligations(d)
	if refusal != nil {
		return o, refusal
	}
	if o.count() > len(o.duties) || slices.ContainsFunc(o.duties, Duty.recurs) {
		return o, reject.Access(reasonSessionRequired, "this is permitted only in a session, which fulfils its obligations")
	}
	return o, o.checkFulfilled(d, fulfils, nil)
}

func (o *Obligations) checkFulfilled(d *decide.Decision, fulfils []string, earlierDuties []Duty) *model.Refusal {
	for _, obligation := range o.ForPEP {
		if !slices.Contains(fulfils, obligation.ID) {
			return reject.Access(model.ReasonObligation, "the enforcement point does not fulfil the obligation %.200q", obligation.ID)
		}
	}
	return scheduleDuties(o.duties, earlierDuties, d.Entities[model.Subject], d.Now)
}

// ParseObligations refuses anything but a Permit whose session obligations are well formed.
func ParseObligations(d *decide.Decision) (o Obligations, _ *model.Refusal) {
	if refusal := d.Refusal(); refusal != nil {
		return o, refusal
	}
	for i, obligation := range d.Result.Obligations {
		if !strings.HasPrefix(obligation.ID, decide.ObligationPrefix) {
			o.ForPEP = append(o.ForPEP, obligation)
			continue
		}
		if err := o.add(obligation, d.Origins[i]); err != nil {
			return o, reject.Access(model.ReasonObligation, "the obligation %.200q is malformed: %v", obligation.ID, err)
		}
		if o.count() > maxObligations || o.size > maxObligationBytes {
			return o, tooManyObligations()
		}
	}
	return o, nil
}

func (o *Obligations) count() int {
	return len(o.temporary) + len(o.before) + len(o.tick) + len(o.after) + len(o.duties)
}

func tooManyObligations() *model.Refusal {
	return reject.Access(model.ReasonObligation, "session obligations may be at most %d, with %d bytes of values", maxObligations, maxObligationBytes)
}

// SameAtStart compares the obligations that are fixed at the start of a session, and that
// no later check can correct.
func (o *Obligations) SameAtStart(other *Obligations) bool {
	sameTemporary := func(a, b decide.Temporary) bool { return a.Name == b.Name && bag.Equal(a.Values, b.Values) }
	return slices.EqualFunc(o.before, other.before, Update.equal) && slices.EqualFunc(o.after, other.after, Update.equal) &&
		slices.EqualFunc(o.temporary, other.temporary, sameTemporary)
}

func (o *Obligations) add(obligation xacml.Obligation, from decide.Origin) error {
	if len(obligation.Assignments) > maxObligationBytes/8 {
		return errors.New("it has too many values")
	}
	args, err := parseArguments(obligation.Assignments)
	if err != nil {
		return err
	}
	o.size += args.size()
	switch obligation.ID {
	case decide.ObligationTemporary:
		err = o.addTemporary(args, from)
	case decide.ObligationUpdate:
		err = o.addUpdate(args, from)
	case decide.ObligationDuty:
		err = o.addDuty(args, from)
	default:
		return errors.New("the session obligations are temporary, update and duty")
	}
	// An unknown option comes before err, of which it is the likely cause.
	if len(args.options) > 0 {
		return fmt.Errorf("it has no option %.200q; an attribute to set needs a Category", slices.Sorted(maps.Keys(args.options))[0])
	}
	return err
}

// placeholders stand in for options whose values are known only at run time. Each is valid
// together with any other options.
var placeholders = map[string]string{updateWhen: "after", updateOperation: "add", updatePer: "use", dutyEvery: "PT1S"}

// CheckObligation says why a session obligation in a policy could never be carried out.
func CheckObligation(o xacml.ObligationExpression) error {
	switch {
	case !strings.HasPrefix(o.ID, decide.ObligationPrefix):
		return nil
	case o.IsAdvice || o.Effect != xacml.Permit:
		return fmt.Errorf("%.200q is carried out only as an obligation of a Permit", o.ID)
	}
	o.Assignments = slices.Clone(o.Assignments)
	for i, a := range o.Assignments {
		if value, isOption := placeholders[a.ID]; isOption && o.Computed[i] && a.Value.DataType() == xacml.TypeString {
			o.Assignments[i].Value = xacml.String(value)
		}
	}
	if err := new(Obligations).add(o.Obligation, decide.Origin{}); err != nil {
		return fmt.Errorf("the obligation %.200q is malformed: %w", o.ID, err)
	}
	return nil
}

// arguments are the assignments of a session obligation. Those with a Category are
// attributes to set, and the others are options.
type arguments struct {
	attributes []decide.Attribute
	options    map[string]xacml.Value
}

func parseArguments(assignments []xacml.Assignment) (*arguments, error) {
	args := &arguments{options: map[string]xacml.Value{}}
	for _, a := range assignments {
		kind, isEntity := directory.KindOf(a.Category)
		_, repeated := args.options[a.ID]
		switch {
		case len(args.attributes) > maxObligations:
			return nil, errors.New("it has too many attributes")
		case isEntity:
			args.addValue(kind, a)
		case a.Category != "":
			return nil, fmt.Errorf("the Category of %.200q must be the access-subject or the resource", a.ID)
		case repeated:
			return nil, fmt.Errorf("%.200q must have one value", a.ID)
		default:
			args.options[a.ID] = a.Value
		}
	}
	return args, nil
}

func (args *arguments) addValue(kind model.Kind, a xacml.Assignment) {
	i := slices.IndexFunc(args.attributes, func(other decide.Attribute) bool { return other.Kind == kind && other.Name == a.ID })
	if i < 0 {
		i = len(args.attributes)
		args.attributes = append(args.attributes, decide.Attribute{Kind: kind, Name: a.ID})
	}
	args.attributes[i].Values = append(args.attributes[i].Values, a.Value)
}

// take removes an option and returns it.
func (args *arguments) take(id string) (value xacml.Value, given bool) {
	value, given = args.options[id]
	delete(args.options, id)
	return value, given
}

// takeChoice takes an option that is one of some words, of which the first is the default.
func (args *arguments) takeChoice(id string, words ...string) (string, error) {
	value, given := args.take(id)
	if !given {
		return words[0], nil
	}
	if i := slices.Index(words, strings.TrimSpace(value.String())); i >= 0 {
		return words[i], nil
	}
	return "", fmt.Errorf("%s must be one of %q, not %.100q", id, words, value)
}

func (args *arguments) size() (n int) {
	for _, a := range args.attributes {
		n += attributeSize(a)
	}
	for _, value := range args.options {
		n += len(value.String())
	}
	return n
}

func attributeSize(a decide.Attribute) int { return len(a.Name) + bag.Size(a.Values) }

func (o *Obligations) addTemporary(args *arguments, from decide.Origin) error {
	for _, a := range args.attributes {
		name, isTemporary := strings.CutPrefix(a.Name, finder.TemporaryPrefix)
		if !isTemporary {
			return fmt.Errorf("%.200q must start with %s", name, finder.TemporaryPrefix)
		}
		if err := bag.Check(a.Values); err != nil {
			return fmt.Errorf("%.200q: %w", name, err)
		}
		a.Name = name
		o.temporary = append(o.temporary, decide.Temporary{Tenant: from.Tenant, Attribute: a})
	}
	return nil
}

// addTemporary creates those that s lacks, and reports whether there were any.
// One that exists keeps its value, so that a check does not reset a start time.
func (s *Session) addTemporary(list []decide.Temporary) (added bool) {
	for _, t := range list {
		if decide.FindTemporary(s.Temporary, t.Tenant, t.Kind, t.Name) < 0 {
			s.Temporary = append(slices.Clip(s.Temporary), t)
			added = true
		}
	}
	return added
}

// temporaryFits keeps one check after another from piling up attributes without end.
func temporaryFits(list []decide.Temporary) bool {
	size := 0
	for _, t := range list {
		size += attributeSize(t.Attribute)
	}
	return len(list) <= maxObligations && size <= maxObligationBytes
}
