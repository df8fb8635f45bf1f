package source

import (
	"math/bits"
	"unicode/utf8"
)

// SkipPlain returns the offset of the first byte of text from i on that is a, b
// or c, is below U+0020 or is not ASCII, or else len(text). The scanners spend
// most of their time here, so it tests eight bytes at once.
func SkipPlain(text string, i int, a, b, c byte) int {
	const ones, tops = 0x0101010101010101, 0x8080808080808080
	as, bs, cs := ones*uint64(a), ones*uint64(b), ones*uint64(c)
	for ; i+8 <= len(text); i += 8 {
		t := text[i : i+8]
		w := uint64(t[0]) | uint64(t[1])<<8 | uint64(t[2])<<16 | uint64(t[3])<<24 |
			uint64(t[4])<<32 | uint64(t[5])<<40 | uint64(t[6])<<48 | uint64(t[7])<<56
		// Each subtraction sets the top bit of a byte that matches. A borrow
		// can also set it in later bytes, but never before the first match.
		if matches := (w | (w - ones*' ') | ((w ^ as) - ones) | ((w ^ bs) - ones) | ((w ^ cs) - ones)) & tops; matches != 0 {
			return i + bits.TrailingZeros64(matches)/8
		}
	}
	for ; i < len(text); i++ {
		if t := text[i]; t < ' ' || t >= utf8.RuneSelf || t == a || t == b || t == c {
			break
		}
	}
	return i
}
