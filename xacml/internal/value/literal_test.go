package value

import (
	"math/big"
	"os"
	"reflect"
	"strconv"
	"strings"
	"testing"
	"time"
)

// A literalCase is a line of testdata/literals.txt.
type literalCase struct {
	kind                      Kind
	literal, canonical, cause string
}

func literalCases(tb testing.TB) (cases []literalCase) {
	data, err := os.ReadFile("testdata/literals.txt")
	if err != nil {
		tb.Fatal(err)
	}
	unquote := func(s string) string {
		if text, err := strconv.Unquote(s); err == nil {
			return text
		}
		return s
	}
	var kind Kind
	for line := range strings.Lines(string(data)) {
		line = strings.TrimRight(line, "\r\n")
		if syntax, isType := NewRegistry().LookupName(line); isType {
			kind = syntax.Type.Kind
		} else if line, isCase := strings.CutPrefix(line, "  "); isCase {
			line, cause, _ := strings.Cut(line, " !! ")
			literal, canonical, differs := strings.Cut(line, " => ")
			if !differs {
				canonical = literal
			}
			cases = append(cases, literalCase{kind, unquote(literal), unquote(canonical), cause})
		}
	}
	return cases
}

func mustParse(tb testing.TB, k Kind, literal string) *Value {
	tb.Helper()
	v, err := Parse(k, literal)
	if err != nil {
		tb.Fatal(err)
	}
	return &v
}

func TestLiterals(t *testing.T) {
	seen := map[Kind]bool{}
	for _, c := range literalCases(t) {
		seen[c.kind] = true
		name := c.kind.Type().Name()
		switch v, err := Parse(c.kind, c.literal); {
		case c.cause != "":
			if err == nil || !strings.Contains(err.Error(), c.cause) || !strings.Contains(err.Error(), "is not a valid "+name) {
				t.Errorf("%s %q: got error %v, want one with %q", name, c.literal, err, c.cause)
			}
		case err != nil:
			t.Error(err)
		case v.Kind() != c.kind || v.Canonical() != c.canonical:
			t.Errorf("%s %q: got %s %q, want %q", name, c.literal, v.Type().Name(), v.Canonical(), c.canonical)
		case TrimSpace(v.Literal()) != TrimSpace(c.literal):
			t.Errorf("%s %q is returned as %q", name, c.literal, v.Literal())
		}
	}
	if len(seen) != int(XPathExpression) {
		t.Errorf("only %d data types have cases", len(seen))
	}
}

func TestLengthLimits(t *testing.T) {
	for _, c := range []struct {
		kind           Kind
		literal, cause string
	}{
		{Integer, "-" + strings.Repeat("9", 1000), ""},
		{Integer, strings.Repeat("0", 5000) + strings.Repeat("9", 1000), ""},
		{Integer, "1" + strings.Repeat("0", 1000), "at most 1000 digits"},
		{Double, strings.Repeat("1", 800), ""},
		{Double, strings.Repeat("1", 801), "at most 800 characters"},
	} {
		_, err := Parse(c.kind, c.literal)
		if (err == nil) != (c.cause == "") || err != nil && !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s of %d bytes: got error %v, want %q", c.kind.Type().Name(), len(c.literal), err, c.cause)
		}
	}
}

func TestMessagesAreShort(t *testing.T) {
	for k := Boolean; k < Extension; k++ {
		if _, err := Parse(k, strings.Repeat("%", 1<<20)); err == nil || len(err.Error()) > 300 {
			t.Errorf("%s: got error %.400v", k.Type().Name(), err)
		}
	}
}

func TestCommonLiteralsDoNotAllocate(t *testing.T) {
	for kind, literal := range map[Kind]string{
		String: "Zoë 读", Boolean: "true", Integer: "42", Double: "-1.5e3", Time: "08:00:00+08:00", Date: "2024-05-06",
		DateTime: "2024-05-06T07:08:09.5Z", DayTimeDuration: "P1DT2.5S", YearMonthDuration: "P1Y", AnyURI: "https://example.com/a%20b",
		RFC822Name: "Ann@example.com", IPAddress: "10.0.0.1:80", DNSName: "example.com",
	} {
		if n := testing.AllocsPerRun(10, func() { _, _ = Parse(kind, literal) }); n != 0 {
			t.Errorf("%s %q: %v allocations", kind.Type().Name(), literal, n)
		}
	}
}

func TestNative(t *testing.T) {
	for _, c := range []struct {
		kind    Kind
		literal string
		want    any
	}{
		{String, "e\u0301", "é"},
		{Boolean, "1", true},
		{Integer, "-5", int64(-5)},
		{Integer, "18446744073709551616", new(big.Int).Lsh(big.NewInt(1), 64)},
		{Double, "25e-1", 2.5},
		{Date, "2024-05-06", time.Date(2024, 5, 6, 0, 0, 0, 0, time.UTC)},
		{Time, "07:08:09.5+01:00", time.Date(1970, 1, 1, 7, 8, 9, 5e8, time.FixedZone("", 3600))},
		{HexBinary, "00ff", []byte{0, 255}},
		{Base64Binary, "AP8=", []byte{0, 255}},
		{DayTimeDuration, "PT60M", "PT1H"},
	} {
		if got := mustParse(t, c.kind, c.literal).Native(); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%q: got %#v, want %#v", c.literal, got, c.want)
		}
	}
}
