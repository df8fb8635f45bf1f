package value

import (
	"strconv"
	"strings"
	"testing"
)

func TestDeprecatedDurationIsThePresentType(t *testing.T) {
	const id = "http://www.w3.org/TR/2002/WD-xquery-operators-20020816#dayTimeDuration"
	syntax, _ := NewRegistry().Lookup(id)
	v, err := syntax.Parse("PT24H")
	if err != nil || v.TypeID() != id || !v.Is(DayTimeDuration.Type()) || !v.Equal(mustParse(t, DayTimeDuration, "P1D")) {
		t.Errorf("got %q of type %q, and error %v", v.Literal(), v.TypeID(), err)
	}
}

func TestCustomType(t *testing.T) {
	const id = "urn:example:port"
	r := NewRegistry()
	port := Custom(id, func(s string) (any, error) { return strconv.Atoi(s) })
	if err := r.Add(port); err != nil {
		t.Fatal(err)
	}
	if err := r.Add(port); err == nil || err.Error() != `data type "urn:example:port" is already registered` {
		t.Errorf("adding it again gave %v", err)
	}
	syntax, _ := r.Lookup(id)
	a, _ := syntax.Parse(" 080 ")
	b, _ := syntax.Parse("80")
	c, _ := syntax.Parse("81")
	if !a.Equal(&b) || a.Equal(&c) || a.Native() != 80 || a.Literal() != "080" || a.TypeID() != id {
		t.Errorf("got %#v from %q, of type %q", a.Native(), a.Literal(), a.TypeID())
	}
	if !a.Is(port.Type) || a.Is(extensionType("urn:other:port")) {
		t.Error("extension types are not told apart by identifier")
	}
}

func TestOpaqueTypeKeepsItsText(t *testing.T) {
	if v, err := Opaque("urn:example:x").Parse(" a "); err != nil || v.Literal() != " a " {
		t.Errorf("got %q, %v", v.Literal(), err)
	}
}

func TestFaultyCustomParser(t *testing.T) {
	for cause, parse := range map[string]func(string) (any, error){
		"strconv.Atoi":                     func(s string) (any, error) { return strconv.Atoi(s) },
		"its parser panicked: xxx":         func(s string) (any, error) { panic(s) },
		"[]uint8, which is not comparable": func(s string) (any, error) { return []byte(s), nil },
		"<nil>, which is not comparable":   func(string) (any, error) { return nil, nil },
	} {
		_, err := Custom("urn:example:x", parse).Parse(strings.Repeat("x", 1<<20))
		if err == nil || !strings.Contains(err.Error(), cause) || len(err.Error()) > 500 {
			t.Errorf("got error %.600v, want a short one with %q", err, cause)
		}
	}
}
