package regex

import (
	"regexp/syntax"
	"unicode/utf8"
)

// anchoredPrefix runs prog from the start of the input for as long as all its
// threads want the same character, and returns those characters.
func anchoredPrefix(prog *syntax.Prog) string {
	w := newWalker(prog)
	from := []uint32{uint32(prog.Start)}
	if len(w.closure(nil, from, 0)) > 0 {
		return "" // some branch gets under way without ^
	}
	var prefix []byte
	stops := w.closure(nil, from, syntax.EmptyBeginText)
	// A shorter prefix is still a right one, so the work can be kept linear.
	for len(stops) > 0 && w.work < 8*len(prog.Inst) {
		r, ok := soleChar(prog, stops)
		if !ok {
			break
		}
		prefix = utf8.AppendRune(prefix, r)
		from = from[:0]
		for _, pc := range stops {
			from = append(from, prog.Inst[pc].Out)
		}
		stops = w.closure(stops[:0], from, 0)
	}
	return string(prefix)
}

// soleChar returns the one character that all of stops consume, if there is one.
// U+FFFD does not count, as it also matches a byte that is not UTF-8.
func soleChar(prog *syntax.Prog, stops []uint32) (rune, bool) {
	first := &prog.Inst[stops[0]]
	for _, pc := range stops {
		if inst := &prog.Inst[pc]; inst.Op != syntax.InstRune1 || inst.Rune[0] != first.Rune[0] {
			return 0, false
		}
	}
	return first.Rune[0], first.Rune[0] != utf8.RuneError
}
