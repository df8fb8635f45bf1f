package session

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/fileobject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The options of an update obligation.
const (
	updateWhen      = "urn:trucon:update:when"
	updateOperation = "urn:trucon:update:operation"
	updatePer       = "urn:trucon:update:per"
)

// An Update changes one attribute of a session's subject or object.
type Update struct {
	decide.Origin
	decide.Attribute
	// Operation is "set", "add", "remove" or "delete".
	Operation string `json:"operation"`
	// Per is what an amount is multiplied by: "use", "byte" or "second".
	Per string `json:"per"`
}

func (o *Obligations) addUpdate(args *arguments, from decide.Origin) error {
	// All options are taken before any error is returned, or they would count as unknown.
	when, whenErr := args.takeChoice(updateWhen, "before", "tick", "after")
	operation, operationErr := args.takeChoice(updateOperation, "set", "add", "remove", "delete")
	per, perErr := args.takeChoice(updatePer, "use", "byte", "second")
	for _, err := range [...]error{whenErr, operationErr, perErr} {
		if err != nil {
			return err
		}
	}
	// An empty bag leaves no assignment, and a missing price must not make use free.
	if len(args.attributes) == 0 {
		return errors.New("it has no value for any attribute")
	}
	for _, a := range args.attributes {
		if err := directory.CheckAttribute(a.Name, a.Values); err != nil {
			return err
		}
		u := Update{from, a, operation, per}
		if u.isMetered() && (when == "before" || !u.isSum()) {
			return fmt.Errorf("only a number that is added on ticks or after use can be per %s", per)
		}
		switch when {
		case "before":
			o.before = append(o.before, u)
		case "tick":
			o.tick = append(o.tick, u)
		default:
			o.after = append(o.after, u)
		}
	}
	return nil
}

func (u Update) isMetered() bool { return u.Per != "use" }

func (u Update) isPerByte() bool { return u.Per == "byte" }

func metered(updates []Update) []Update {
	return slices.DeleteFunc(slices.Clone(updates), func(u Update) bool { return !u.isMetered() })
}

func perByte(updates []Update) []Update {
	return slices.DeleteFunc(slices.Clone(updates), func(u Update) bool { return !u.isPerByte() })
}

func (u Update) equal(v Update) bool {
	return u.Tenant == v.Tenant && u.ByOperator == v.ByOperator && slices.Equal(u.Also, v.Also) &&
		u.Kind == v.Kind && u.Name == v.Name && bag.Equal(u.Values, v.Values) && u.Operation == v.Operation && u.Per == v.Per
}

func (u Update) isSum() bool {
	dataType := u.Values[0].DataType()
	return u.Operation == "add" && (dataType == xacml.TypeInteger || dataType == xacml.TypeDouble)
}

// maxComparisons bounds the work of adding to a set, or removing from one.
const maxComparisons = 1 << 20

// newValues returns what u makes of an attribute's values.
func (u Update) newValues(old model.Values, m Meter) (model.Values, error) {
	switch {
	case u.Operation == "set":
		return u.Values, nil
	case u.Operation == "delete":
		return nil, nil
	case len(old) > 0 && old[0].DataType() != u.Values[0].DataType():
		return nil, fmt.Errorf("it is of the type %s, not %s", old[0].DataType(), u.Values[0].DataType())
	case (len(old)+len(u.Values))*len(u.Values) > maxComparisons:
		return nil, fmt.Errorf("%d values are too many to compare with %d", len(u.Values), len(old))
	case u.Operation == "remove":
		return slices.DeleteFunc(slices.Clone(old), func(v xacml.Value) bool { return slices.ContainsFunc(u.Values, v.Equal) }), nil
	case u.isSum():
		return sum(old, u.Values, u.times(m))
	}
	values := slices.Clone(old)
	for _, v := range u.Values {
		if !slices.ContainsFunc(values, v.Equal) {
			values = append(values, v)
		}
	}
	return values, nil
}

// times returns how often u's amount is added.
func (u Update) times(m Meter) int64 {
	switch u.Per {
	case "byte":
		return m.Bytes
	case "second":
		return m.Seconds
	}
	return 1
}

// sum adds an amount, some times over, to a number that may be absent.
func sum(old, amount model.Values, times int64) (model.Values, error) {
	if len(old) > 1 || len(amount) > 1 {
		return nil, errors.New("a number can only be added to one number")
	}
	if rate, isDouble := amount[0].Native().(float64); isDouble {
		total := rate * float64(times)
		for _, v := range old {
			total += v.Native().(float64)
		}
		return model.Values{xacml.Double(total)}, nil
	}
	total := new(big.Int).Mul(bigInteger(amount[0]), big.NewInt(times))
	for _, v := range old {
		total.Add(total, bigInteger(v))
	}
	v, err := bag.ParseValue(xacml.TypeInteger, total.String())
	if err != nil {
		return nil, err
	}
	return model.Values{v}, nil
}

func bigInteger(v xacml.Value) *big.Int {
	if n, fits := v.Native().(int64); fits {
		return big.NewInt(n)
	}
	return v.Native().(*big.Int)
}

// An updater makes updates to copies of a subject and an object. Nothing comes of them
// until they are saved.
type updater struct {
	// entities are by model.Kind, with the updates so far.
	entities [2]*directory.Entity
	changed  [2]bool
	// events tell of each update that has changed something, or has failed.
	events []updateEvent
}

type updateEvent struct {
	tenant string
	// failure says why the update could not be made. The rest is set only without that.
	failure string
	updateData
	// added is the amount, if it was added to a number.
	added model.Values
}

func newUpdater(entities [2]*directory.Entity) updater { return updater{entities: entities} }

// apply makes the updates that can be made, and returns the error of the first that cannot.
func (up *updater) apply(updates []Update, m Meter) (first error) {
	for i := range updates {
		u := &updates[i]
		// Each tenant starts from the same values, so that what they share changes once.
		before := up.entities[u.Kind]
		for _, tenant := range append([]string{u.Tenant}, u.Also...) {
			err := up.applyIn(tenant, u, before, m)
			if err == nil {
				continue
			}
			err = fmt.Errorf("the %v's attribute %q cannot be updated: %w", u.Kind, u.Name, err)
			up.events = append(up.events, updateEvent{tenant: tenant, failure: err.Error()})
			if first == nil {
				first = err
			}
		}
	}
	return first
}

// applyIn makes an update in one tenant. If that fails, it changes nothing.
func (up *updater) applyIn(tenant string, u *Update, before *directory.Entity, m Meter) error {
	old, _ := before.Attribute(tenant, u.Name)
	values, err := u.newValues(old, m)
	if err != nil {
		return err
	}
	if (values == nil) == (old == nil) && bag.Equal(values, old) {
		return nil
	}
	e := up.entities[u.Kind].Clone()
	// The operator's policy writes for all tenants, unless this one has a value of its own.
	if _, overlaid := e.In(tenant).Attributes[u.Name]; u.ByOperator && !overlaid {
		e.SetShared(u.Name, values)
	} else {
		e.Set(tenant, u.Name, values)
	}
	if err := e.CheckSize(); err != nil {
		return err
	}
	if err := fileobject.CheckChange(before, e); err != nil {
		return err
	}
	up.entities[u.Kind], up.changed[u.Kind] = e, true
	event := updateEvent{tenant: tenant, updateData: updateData{Of: u.Kind.String(), Name: u.Name, Value: values}}
	if u.isSum() {
		event.added, _ = sum(nil, u.Values, u.times(m)) // It is left out if it is too large.
	}
	up.events = append(up.events, event)
	return nil
}

// save stores the updates that were made for a session, with their audit records.
func (up *updater) save(tx Tx, s *Session) {
	for _, e := range up.events {
		event := s.Event("update-failed")
		if e.failure == "" {
			event.Kind, event.Data = "update", e.updateData
		}
		event.Tenant, event.Detail = e.tenant, e.failure
		tx.Audit(event)
	}
	for kind, e := range up.entities {
		if up.changed[kind] {
			tx.PutEntity(e)
		}
	}
}

// settle makes and saves updates that can no longer be refused. One that fails is left out,
// and has an audit record. It returns the entities as the updates have left them.
func settle(tx Tx, s *Session, entities [2]*directory.Entity, updates []Update, m Meter) [2]*directory.Entity {
	up := newUpdater(entities)
	_ = up.apply(updates, m)
	up.save(tx, s)
	return up.entities
}
