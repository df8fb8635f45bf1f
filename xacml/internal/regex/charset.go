package regex

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// charRange is the characters from lo to hi, inclusive.
type charRange struct{ lo, hi rune }

// charSet is a set of characters, as sorted ranges that neither overlap nor
// touch. It is never changed once made.
type charSet []charRange

// newCharSet returns the union of ranges, reusing their storage.
func newCharSet(ranges []charRange) charSet {
	slices.SortFunc(ranges, func(a, b charRange) int { return cmp.Compare(a.lo, b.lo) })
	set := ranges[:0]
	for _, r := range ranges {
		if last := len(set) - 1; last >= 0 && r.lo <= set[last].hi+1 {
			set[last].hi = max(set[last].hi, r.hi)
		} else {
			set = append(set, r)
		}
	}
	return set
}

// fromTables returns the union of tables.
func fromTables(tables ...*unicode.RangeTable) charSet {
	var ranges []charRange
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			ranges = append(ranges, charRange{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			ranges = append(ranges, charRange{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return newCharSet(ranges)
}

func (s charSet) complement() charSet {
	gaps := make(charSet, 0, len(s)+1)
	var next rune
	for _, r := range s {
		if next < r.lo {
			gaps = append(gaps, charRange{next, r.lo - 1})
		}
		next = r.hi + 1
	}
	if next <= unicode.MaxRune {
		gaps = append(gaps, charRange{next, unicode.MaxRune})
	}
	return gaps
}

func (s charSet) minus(t charSet) charSet {
	return newCharSet(append(s.complement(), t...)).complement()
}

// single returns the character of a set that has exactly one.
func (s charSet) single() (rune, bool) {
	if len(s) != 1 || s[0].lo != s[0].hi {
		return 0, false
	}
	return s[0].lo, true
}

// appendSyntax appends s as a class in Go's syntax.
func (s charSet) appendSyntax(out []byte) []byte {
	if len(s) == 0 {
		return append(out, `[^\x00-\x{10FFFF}]`...)
	}
	out = append(out, '[')
	for _, r := range s {
		out = appendChar(out, r.lo)
		if r.hi != r.lo {
			out = appendChar(append(out, '-'), r.hi)
		}
	}
	return append(out, ']')
}

// appendChar appends r as a literal in Go's syntax, within a class or without.
func appendChar(out []byte, r rune) []byte {
	switch {
	case !utf8.ValidRune(r):
		return append(strconv.AppendInt(append(out, `\x{`...), int64(r), 16), '}')
	case r < utf8.RuneSelf && strings.ContainsRune(punctuation, r):
		out = append(out, '\\')
	}
	return utf8.AppendRune(out, r)
}
