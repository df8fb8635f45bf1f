package xpath

import (
	"math"
	"strings"
	"unicode/utf8"
)

// isSpace reports whether r is XML's white space, which is less than Unicode's.
func isSpace(r rune) bool {
	return r == ' ' || r == '\t' || r == '\n' || r == '\r'
}

func trimSpace(s string) string {
	return strings.TrimFunc(s, isSpace)
}

func concat(args []term) term {
	parts := make([]stringFunc, len(args))
	for i, arg := range args {
		parts[i] = arg.asString()
	}
	return stringTerm(func(f focus) string {
		var b strings.Builder
		for _, part := range parts {
			// A growing buffer allocates several times its final size.
			b.WriteString(f.chars(part(f)))
		}
		return b.String()
	})
}

func startsWith(args []term) term {
	text, prefix := args[0].asString(), args[1].asString()
	return boolTerm(func(f focus) bool { return strings.HasPrefix(text(f), f.bulk(prefix(f))) })
}

// cut compiles [strings.Cut] of two arguments, paying for its worst case,
// in which it compares the whole separator at every position.
func cut(args []term) func(focus) (before, after string, found bool) {
	text, separator := args[0].asString(), args[1].asString()
	return func(f focus) (before, after string, found bool) {
		s, sep := f.chars(text(f)), separator(f)
		worst := int64(max(0, len(s)-len(sep))) * int64(len(sep)) / comparedPerStep
		if !f.spend(int(min(worst, math.MaxInt32-batch))) {
			return "", "", false
		}
		if before, after, found = strings.Cut(s, sep); !found {
			return "", "", false
		}
		return before, after, true
	}
}

func contains(args []term) term {
	split := cut(args)
	return boolTerm(func(f focus) bool {
		_, _, found := split(f)
		return found
	})
}

func substringBefore(args []term) term {
	split := cut(args)
	return stringTerm(func(f focus) string {
		before, _, _ := split(f)
		return before
	})
}

func substringAfter(args []term) term {
	split := cut(args)
	return stringTerm(func(f focus) string {
		_, after, _ := split(f)
		return after
	})
}

// substring keeps the characters at positions p, counted from 1, for which
// first <= p < end in IEEE 754 arithmetic (§4.2).
func substring(args []term) term {
	text, start := args[0].asString(), args[1].asNumber()
	var length numberFunc
	if len(args) > 2 {
		length = args[2].asNumber()
	}
	return stringTerm(func(f focus) string {
		first, end := round(start(f)), math.Inf(1)
		if length != nil {
			end = first + round(length(f))
		}
		if first = max(first, 1); first < end { // false for NaN
			s := f.chars(text(f))
			s = s[offsetOf(s, first-1):]
			return s[:offsetOf(s, end-first)]
		}
		return ""
	})
}

// offsetOf returns the length in bytes of up to n characters of s.
func offsetOf(s string, n float64) int {
	for offset := range s {
		if n <= 0 {
			return offset
		}
		n--
	}
	return len(s)
}

func stringLength(args []term) term {
	text := args[0].asString()
	return numberTerm(func(f focus) float64 { return float64(utf8.RuneCountInString(f.chars(text(f)))) })
}

func normalizeSpace(args []term) term {
	text := args[0].asString()
	return stringTerm(func(f focus) string {
		var b strings.Builder
		for word := range strings.FieldsFuncSeq(f.chars(text(f)), isSpace) {
			if b.Len() > 0 {
				b.WriteByte(' ')
			}
			b.WriteString(f.bulk(word))
		}
		return b.String()
	})
}

func translate(args []term) term {
	const entryCost, lookupCost = 4, 2
	text, from, to := args[0].asString(), args[1].asString(), args[2].asString()
	return stringTerm(func(f focus) string {
		s, old, replacements := text(f), from(f), to(f)
		if !f.spend(entryCost*len(old) + lookupCost*len(s)) {
			return ""
		}
		table := translation(old, replacements)
		return strings.Map(func(r rune) rune {
			if replacement, ok := table[r]; ok {
				return replacement
			}
			return r
		}, s)
	})
}

// translation maps each character of from to the one of to at the position
// where it first occurs, or to -1, which [strings.Map] takes for removal.
func translation(from, to string) map[rune]rune {
	table := map[rune]rune{}
	for _, r := range from {
		replacement, size := utf8.DecodeRuneInString(to)
		if to = to[size:]; size == 0 {
			replacement = -1
		}
		if _, ok := table[r]; !ok {
			table[r] = replacement
		}
	}
	return table
}
