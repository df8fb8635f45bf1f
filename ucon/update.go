package ucon

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// The options of an update obligation.
const (
	updateWhen      = "urn:trucon:update:when"
	updateOperation = "urn:trucon:update:operation"
	updatePer       = "urn:trucon:update:per"
)

// An update changes one attribute.
type update struct {
	origin
	target
	Operation string `json:"operation"`
	// Per is what an amount is multiplied by: "use", "byte" or "second".
	Per string `json:"per"`
}

// A meter is how much of a session an amount is for.
type meter struct {
	Bytes   int64 `json:"bytes"`
	Seconds int64 `json:"seconds"`
}

func (m meter) since(earlier meter) meter {
	return meter{max(m.Bytes-earlier.Bytes, 0), max(m.Seconds-earlier.Seconds, 0)}
}

func (o *orders) addUpdate(args arguments, from origin) error {
	when, whenErr := args.choice(updateWhen, "before", "tick", "after")
	operation, operationErr := args.choice(updateOperation, "set", "add", "remove", "delete")
	per, perErr := args.choice(updatePer, "use", "byte", "second")
	if err := cmp.Or(whenErr, operationErr, perErr); err != nil {
		return err
	}
	list := map[string]*[]update{"before": &o.before, "tick": &o.tick, "after": &o.after}[when]
	for _, t := range args.targets {
		if err := checkAttribute(t.Name, t.Values); err != nil {
			return err
		}
		u := update{from, t, operation, per}
		if u.isMetered() && (when == "before" || !u.isSum()) {
			return fmt.Errorf("only a number that is added on ticks or after use can be per %s", per)
		}
		*list = append(*list, u)
	}
	return nil
}

func (u *update) isMetered() bool { return u.Per != "use" }

func (u *update) isSum() bool {
	dataType := u.Values[0].DataType()
	return u.Operation == "add" && (dataType == xacml.TypeInteger || dataType == xacml.TypeDouble)
}

func metered(updates []update) []update {
	return slices.DeleteFunc(slices.Clone(updates), func(u update) bool { return !u.isMetered() })
}

// applied returns what u makes of an attribute's values.
func (u *update) applied(old Values, m meter) (Values, error) {
	switch {
	case u.Operation == "set":
		return u.Values, nil
	case u.Operation == "delete":
		return nil, nil
	case len(old) > 0 && old[0].DataType() != u.Values[0].DataType():
		return nil, fmt.Errorf("it is of the type %s, not %s", old[0].DataType(), u.Values[0].DataType())
	case u.Operation == "remove":
		return slices.DeleteFunc(slices.Clone(old), func(v xacml.Value) bool { return slices.ContainsFunc(u.Values, v.Equal) }), nil
	case u.isSum():
		return sum(old, u.Values, map[string]int64{"use": 1, "byte": m.Bytes, "second": m.Seconds}[u.Per])
	}
	values := slices.Clone(old)
	for _, v := range u.Values {
		if !slices.ContainsFunc(values, v.Equal) {
			values = append(values, v)
		}
	}
	return values, nil
}

// sum adds an amount, some times over, to a number that may be absent.
func sum(old, amount Values, times int64) (Values, error) {
	if len(old) > 1 || len(amount) > 1 {
		return nil, errors.New("a number can only be added to one number")
	}
	if rate, isDouble := amount[0].Native().(float64); isDouble {
		total := rate * float64(times)
		for _, v := range old {
			total += v.Native().(float64)
		}
		return Values{xacml.Double(total)}, nil
	}
	total := bigOf(amount[0])
	total.Mul(total, big.NewInt(times))
	for _, v := range old {
		total.Add(total, bigOf(v))
	}
	v, err := standard().ParseValue(xacml.TypeInteger, total.String())
	return Values{v}, err
}

func bigOf(v xacml.Value) *big.Int {
	if n, fits := v.Native().(int64); fits {
		return big.NewInt(n)
	}
	return v.Native().(*big.Int)
}

// A revision is updates that have been made to copies of a subject and an object.
type revision struct {
	old, updated [2]*entity // by Kind; updated is nil until it is needed
	events       []auditlog.Event
}

// apply makes all the updates, or else stops at one that cannot be made.
func (r *revision) apply(updates []update, m meter) error {
	for i := range updates {
		if err := r.applyOne(&updates[i], m); err != nil {
			return fmt.Errorf("the %v's attribute %q cannot be updated: %w", updates[i].Kind, updates[i].Name, err)
		}
	}
	return nil
}

// applyOne leaves r as it was if it fails.
func (r *revision) applyOne(u *update, m meter) error {
	e := cmp.Or(r.updated[u.Kind], r.old[u.Kind])
	old, _ := e.attribute(u.Tenant, u.Name)
	values, err := u.applied(old, m)
	if err != nil || (values == nil) == (old == nil) && values.equal(old) {
		return err
	}
	e = e.clone()
	// The operator's policy writes for all tenants, unless this one has a value of its own.
	if _, overlaid := e.part(u.Tenant).Attributes[u.Name]; !u.ByOperator || overlaid {
		e.set(u.Tenant, u.Name, values)
	} else if values == nil {
		delete(e.Attributes, u.Name)
	} else {
		put(&e.Attributes, u.Name, values)
	}
	if err := e.checkSize(); err != nil {
		return err
	}
	r.updated[u.Kind] = e
	r.events = append(r.events, auditlog.Event{
		Kind: "update", Tenant: u.Tenant, Data: map[string]any{"of": u.Kind.String(), "name": u.Name, "value": values},
	})
	return nil
}

// commit stores a revision that was made for a session.
func (t *tx) commit(r *revision, s *session) {
	for _, event := range r.events {
		t.record(s.describe(event))
	}
	for kind, e := range r.updated {
		if e != nil {
			t.replace(r.old[kind], e)
		}
	}
}

// settle makes updates that can no longer be refused. One that fails is left
// out, and is on record.
func (t *tx) settle(s *session, updates []update, m meter) {
	if len(updates) == 0 {
		return
	}
	r := revision{old: [2]*entity{s.usage[Subject].entity, s.usage[Object].entity}}
	for i := range updates {
		if err := r.apply(updates[i:i+1], m); err != nil {
			r.events = append(r.events, auditlog.Event{Kind: "update-failed", Tenant: updates[i].Tenant, Detail: err.Error()})
		}
	}
	t.commit(&r, s)
}
