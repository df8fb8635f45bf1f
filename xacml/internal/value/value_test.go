package value

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

// equalLiterals lists literals in groups of equal values. The groups differ, and
// ascend if the data type has an order.
var equalLiterals = map[Kind][][]string{
	String:  {{""}, {" a"}, {"B"}, {"a"}, {"a "}, {"z"}, {"é", "e\u0301"}, {"\uff5e"}, {"😀"}},
	Boolean: {{"false", "0"}, {"true", "1"}},
	Integer: {
		{"-100000000000000000000"}, {"-9223372036854775809"}, {"-9223372036854775808"}, {"0", "-0", "+00"}, {"9"}, {"10"},
		{"9223372036854775807"}, {"9223372036854775808", "+09223372036854775808"}, {"18446744073709551616"},
	},
	Double: {{"0", "-0", "1e-999"}, {"0.5", "5E-1"}, {"INF", "1e999"}, {"-INF"}, {"NaN"}},
	Time: {
		{"08:00:00+09:00"}, {"00:00:00", "24:00:00", "01:00:00+01:00"}, {"12:00:00", "12:00:00Z", "07:00:00-05:00"},
		{"12:00:00.000000001"}, {"17:00:00-06:00", "23:00:00Z"}, {"23:00:00-05:00"},
	},
	Date: {
		{"-0002-12-31"}, {"-0001-01-01"}, {"0001-01-01"}, {"2024-05-06+01:00"}, {"2024-05-06", "2024-05-06Z"},
		{"2024-05-06-12:00", "2024-05-07+12:00"}, {"10000-01-01"},
	},
	DateTime: {
		{"1969-12-31T23:59:59.25"}, {"1969-12-31T23:59:59.5"}, {"2024-01-01T09:00:00+10:00"},
		{"2023-12-31T24:00:00", "2024-01-01T00:00:00Z", "2023-12-31T19:00:00.0-05:00"}, {"2262-04-12T00:00:00"},
	},
	DayTimeDuration:   {{"-PT0.5S"}, {"PT0S", "-P0D"}, {"PT0.5S"}, {"P1D", "PT24H", "PT23H59M60S"}},
	YearMonthDuration: {{"-P1Y"}, {"P0M", "-P0Y"}, {"P1Y", "P12M"}},
	AnyURI:            {{"http://a/b", " http://a/b "}, {"http://A/b"}, {"http://a/%62"}, {"http://a/b/"}},
	HexBinary:         {{""}, {"00"}, {"0000"}, {"ab", "AB"}},
	Base64Binary:      {{"YQ==", "Y Q = ="}, {"yQ=="}},
	RFC822Name:        {{"ann@example.com", "ann@EXAMPLE.com"}, {"Ann@example.com"}, {"é@É.fr", "e\u0301@e\u0301.fr"}},
	X500Name: {
		{""},
		{"CN=Ann Lee,O=Acme", "cn = ann  LEE ; o=acme", "2.5.4.3=Ann Lee,OID.2.5.4.10=Acme", `CN="Ann Lee" ,O=#0C0441636D65`},
		{"O=Acme,CN=Ann Lee"},
		{"CN=Ann Lee+O=Acme", "O=Acme + CN=Ann Lee"},
		{`CN=Ann Lee\,O=Acme`, `CN="Ann Lee,O=Acme"`, `CN=Ann Lee\2cO\=Acme`},
		{`CN=Ann Lee\+O=Acme`},
		{`CN=Ann Lee\"\0A2.5.4.10=\"Acme`},
		{"CN=É", `CN=\C3\A9`, "CN=e\u0301"},
		{"CN=#04016a", "CN=#04016A"},
		{`CN=\#04016a`},
	},
}

func TestEqualityAndOrder(t *testing.T) {
	for kind, groups := range equalLiterals {
		var values []*Value
		var ranks []int
		for rank, group := range groups {
			for _, literal := range group {
				values, ranks = append(values, mustParse(t, kind, literal)), append(ranks, rank)
			}
		}
		ordered := kind == String || kind == Integer || kind == Time || kind == Date || kind == DateTime
		for i, v := range values {
			for j, w := range values {
				want := cmp.Compare(ranks[i], ranks[j])
				if v.Equal(w) != (want == 0) || (v.TableHash() == w.TableHash()) != (want == 0) {
					t.Errorf("%q and %q: want equality to be %v", v.Literal(), w.Literal(), want == 0)
				}
				if ordered && v.Compare(w) != want {
					t.Errorf("%q and %q: got order %d, want %d", v.Literal(), w.Literal(), v.Compare(w), want)
				}
			}
		}
	}
}

func TestSharedKeyIsNotEquality(t *testing.T) {
	large := mustParse(t, Integer, "18446744073709551616")
	if small := NewInteger(int64(large.Key())); small.Equal(large) || large.Equal(&small) {
		t.Errorf("%s equals its hash", large.Literal())
	}
}

func TestEveryNaNIsTheSame(t *testing.T) {
	if v := NewDouble(math.Float64frombits(0xfff8000000000123)); !v.Equal(mustParse(t, Double, "NaN")) {
		t.Error("two NaNs differ")
	}
}

func TestDoublesAgreeWithStrconv(t *testing.T) {
	literals := rapid.StringMatching(`[+-]?([0-9]{1,25}\.?|[0-9]{0,3}\.[0-9]{1,25})[eE][+-]?(3[0-4][0-9]|[0-9]{1,3})`)
	rapid.Check(t, func(rt *rapid.T) {
		literal := literals.Draw(rt, "literal")
		want, _ := strconv.ParseFloat(literal, 64)
		if v, err := Parse(Double, literal); err != nil || v.Float() != want {
			rt.Fatalf("got %v, %v, want %v", v.Float(), err, want)
		}
	})
}

func TestNewInstant(t *testing.T) {
	for _, c := range []struct {
		offset int
		want   string
	}{
		{0, "1969-12-31T20:30:00.25Z 1969-12-31Z 20:30:00.25Z"},
		{8 * 3600, "1970-01-01T04:30:00.25+08:00 1970-01-01+08:00 04:30:00.25+08:00"},
		{-(9*3600 + 1800 + 15), "1969-12-31T11:00:00.25-09:30 1969-12-31-09:30 11:00:00.25-09:30"},
		{15 * 3600, "1969-12-31T20:30:00.25Z 1969-12-31Z 20:30:00.25Z"}, // no valid zone
	} {
		now := time.Date(1969, 12, 31, 20, 30, 0, 25e7, time.UTC).In(time.FixedZone("", c.offset))
		for i, kind := range []Kind{DateTime, Date, Time} {
			want := strings.Fields(c.want)[i]
			if v := NewInstant(kind, now); v.Literal() != want || !v.Equal(mustParse(t, kind, want)) {
				t.Errorf("got %s with key %d, want %s", v.Literal(), v.Key(), want)
			}
		}
	}
}

func TestAttachmentLeavesTheValueAlone(t *testing.T) {
	v := NewString("e\u0301")
	w := v.Attach(7)
	if v.Attachment() != nil || w.Attachment() != 7 || !w.Equal(&v) || w.Literal() != "e\u0301" {
		t.Errorf("got %q with %v, and left %v", w.Literal(), w.Attachment(), v.Attachment())
	}
}

func TestWrittenSizeCoversTheLiteral(t *testing.T) {
	for _, c := range literalCases(t) {
		if v, err := Parse(c.kind, c.literal); err == nil && v.WrittenSize() < len(v.Literal()) {
			t.Errorf("%q has the size %d", v.Literal(), v.WrittenSize())
		}
	}
}
