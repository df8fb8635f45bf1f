package ucon

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// Values are those of one attribute, all of one standard data type.
//
// In JSON they are a string, boolean or number, or an array of one of those; a
// number with a fraction or exponent is a double. Any other type is written as
// {"type": "dateTime", "value": …}. Nil is null, and means no attribute.
type Values []xacml.Value

// Attributes are by name, which is the AttributeId that policies use.
type Attributes map[string]Values

// standard reads the literals of the standard data types.
var standard = sync.OnceValue(func() *xacml.Engine {
	engine, _ := xacml.New(xacml.Config{}) // only an extension can be refused
	return engine
})

func stringValues(texts ...string) Values {
	values := make(Values, len(texts))
	for i, text := range texts {
		values[i] = xacml.String(text)
	}
	return values
}

func (v Values) equal(w Values) bool { return slices.EqualFunc(v, w, xacml.Value.Equal) }

// size estimates the bytes that v takes in the store.
func (v Values) size() (n int) {
	for _, value := range v {
		n += 8 + len(value.String())
	}
	return n
}

// check makes sure that v can be stored and read back.
func (v Values) check() error {
	for _, value := range v {
		if value.DataType() != v[0].DataType() {
			return errors.New("its values must be of one type")
		}
		if _, err := standard().ParseValue(value.DataType(), value.String()); err != nil {
			return fmt.Errorf("it cannot be stored: %w", err)
		}
	}
	return nil
}

func (a Attributes) check() error {
	if (layer{Attributes: a}).size() > maxEntitySize {
		return invalid("attributes", "may have at most %d bytes", maxEntitySize)
	}
	for name, values := range a {
		if err := checkAttribute(name, values); err != nil {
			return err
		}
	}
	return nil
}

// checkAttribute refuses the attributes that have a source of their own.
func checkAttribute(name string, values Values) error {
	field := fmt.Sprintf("attributes.%.200s", name)
	switch {
	case name == xacml.Role || name == finder.Tenant:
		return invalid(field, "roles and tenants cannot be set as attributes")
	case name == xacml.SubjectID || name == xacml.ResourceID || strings.HasPrefix(name, "urn:trucon:"):
		return invalid(field, "this name is reserved")
	}
	if err := values.check(); err != nil {
		return invalid(field, "%v", err)
	}
	return checkID(field, name)
}
