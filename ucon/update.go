package ucon

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"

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

func (m meter) atLeast(other meter) meter {
	return meter{max(m.Bytes, other.Bytes), max(m.Seconds, other.Seconds)}
}

func (o *orders) addUpdate(args arguments, from origin) error {
	when, whenErr := args.choice(updateWhen, "before", "tick", "after")
	operation, operationErr := args.choice(updateOperation, "set", "add", "remove", "delete")
	per, perErr := args.choice(updatePer, "use", "byte", "second")
	if err := cmp.Or(whenErr, operationErr, perErr); err != nil {
		return err
	}
	// An empty bag leaves no assignment, and a missing price must not make use free.
	if len(args.targets) == 0 {
		return errors.New("it has no value for any attribute")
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

func (u update) isMetered() bool { return u.Per != "use" }

func (u update) equal(v update) bool {
	return u.Tenant == v.Tenant && u.ByOperator == v.ByOperator && slices.Equal(u.Also, v.Also) &&
		u.Kind == v.Kind && u.Name == v.Name && u.Values.equal(v.Values) && u.Operation == v.Operation && u.Per == v.Per
}

func (u update) isSum() bool {
	dataType := u.Values[0].DataType()
	return u.Operation == "add" && (dataType == xacml.TypeInteger || dataType == xacml.TypeDouble)
}

func metered(updates []update) []update {
	return slices.DeleteFunc(slices.Clone(updates), func(u update) bool { return !u.isMetered() })
}

// maxComparisons bounds the work of adding to a set, or removing from one.
const maxComparisons = 1 << 20

// applied returns what u makes of an attribute's values.
func (u update) applied(old Values, m meter) (Values, error) {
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
	total := new(big.Int).Mul(bigOf(amount[0]), big.NewInt(times))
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
