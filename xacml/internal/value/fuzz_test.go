package value

import (
	"testing"
	"unicode/utf8"
)

func FuzzLiteral(f *testing.F) {
	for _, c := range literalCases(f) {
		f.Add(uint8(c.kind-String), c.literal, c.canonical)
	}
	f.Fuzz(func(t *testing.T, n uint8, a, b string) {
		kind := String + Kind(n)%XPathExpression
		v, err := Parse(kind, a)
		if err != nil {
			if utf8.RuneCountInString(err.Error()) > 1200 {
				t.Fatalf("a long message: %v", err)
			}
			return
		}
		if again := mustParse(t, kind, v.Literal()); !again.Equal(&v) {
			t.Fatalf("%q is returned as %q, which differs", a, v.Literal())
		}
		canonical := mustParse(t, kind, v.Canonical())
		if canonical.Canonical() != v.Canonical() {
			t.Fatalf("the canonical form %q has the canonical form %q", v.Canonical(), canonical.Canonical())
		}
		// In UTC a time may fall on another day, which its canonical form cannot
		// say, but op:time-equal sees.
		if kind == Time {
			v.key = floorMod(v.key, secondsPerDay)
		}
		if !canonical.Equal(&v) {
			t.Fatalf("%q differs from its canonical form %q", a, v.Canonical())
		}
		if w, err := Parse(kind, b); err == nil {
			checkPair(t, &v, &w)
		}
	})
}

func checkPair(t *testing.T, v, w *Value) {
	equal := v.Equal(w)
	switch {
	case equal != w.Equal(v):
		t.Fatal("equality is not symmetric")
	case equal && (v.Key() != w.Key() || v.TableHash() != w.TableHash()):
		t.Fatal("equal values have different keys")
	case equal != (v.Compare(w) == 0) || v.Compare(w) != -w.Compare(v):
		t.Fatal("the order disagrees with equality, or with itself")
	}
}
