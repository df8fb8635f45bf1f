package regex

import (
	"regexp/syntax"
	"unicode/utf8"
)

// epsilonWalker follows the instructions of a program that consume no input.
type epsilonWalker struct {
	prog  *syntax.Prog
	seen  []int // by instruction, the last walk that reached it
	walks int
	stack []uint32
	work  int // instructions visited in all walks
}

func newEpsilonWalker(prog *syntax.Prog) *epsilonWalker {
	return &epsilonWalker{prog: prog, seen: make([]int, len(prog.Inst))}
}

// closure appends to waiting the epsilon closure of from, at a position where the
// anchors in holds are true. It keeps only the instructions that consume a
// character, match, or wait for the end of the input.
func (w *epsilonWalker) closure(waiting, from []uint32, holds syntax.EmptyOp) []uint32 {
	w.walks++
	w.stack = append(w.stack[:0], from...)
	for len(w.stack) > 0 {
		pc := w.stack[len(w.stack)-1]
		w.stack = w.stack[:len(w.stack)-1]
		w.work++
		if w.seen[pc] == w.walks {
			continue
		}
		w.seen[pc] = w.walks
		inst := &w.prog.Inst[pc]
		var unmet syntax.EmptyOp
		if inst.Op == syntax.InstEmptyWidth {
			unmet = syntax.EmptyOp(inst.Arg) &^ holds
		}
		switch {
		case consumes(inst), inst.Op == syntax.InstMatch, unmet == syntax.EmptyEndText:
			waiting = append(waiting, pc)
		case unmet == 0:
			w.stack = appendSuccessors(w.stack, inst)
		}
	}
	return waiting
}

// consumes reports whether inst reads a character.
func consumes(inst *syntax.Inst) bool {
	switch inst.Op {
	case syntax.InstRune, syntax.InstRune1, syntax.InstRuneAny, syntax.InstRuneAnyNotNL:
		return true
	}
	return false
}

// appendSuccessors appends the instructions that can run directly after inst.
func appendSuccessors(pcs []uint32, inst *syntax.Inst) []uint32 {
	switch inst.Op {
	case syntax.InstMatch, syntax.InstFail:
		return pcs
	case syntax.InstAlt, syntax.InstAltMatch:
		return append(pcs, inst.Out, inst.Arg)
	}
	return append(pcs, inst.Out)
}

// anchoredPrefix runs prog from the start of the input for as long as all its
// threads need the same character, and returns those characters.
func anchoredPrefix(prog *syntax.Prog) string {
	w := newEpsilonWalker(prog)
	from := []uint32{uint32(prog.Start)}
	if len(w.closure(nil, from, 0)) > 0 {
		return "" // some branch can start without ^
	}
	var prefix []byte
	waiting := w.closure(nil, from, syntax.EmptyBeginText)
	// A shorter prefix is still correct, so the work can be kept linear.
	for len(waiting) > 0 && w.work < 8*len(prog.Inst) {
		r, ok := commonChar(prog, waiting)
		if !ok {
			break
		}
		prefix = utf8.AppendRune(prefix, r)
		from = from[:0]
		for _, pc := range waiting {
			from = append(from, prog.Inst[pc].Out)
		}
		waiting = w.closure(waiting[:0], from, 0)
	}
	return string(prefix)
}

// commonChar returns the one character that all of waiting consume, if there is one.
// U+FFFD does not count, as it also matches a byte that is not UTF-8.
func commonChar(prog *syntax.Prog, waiting []uint32) (rune, bool) {
	first := &prog.Inst[waiting[0]]
	for _, pc := range waiting {
		if inst := &prog.Inst[pc]; inst.Op != syntax.InstRune1 || inst.Rune[0] != first.Rune[0] {
			return 0, false
		}
	}
	return first.Rune[0], first.Rune[0] != utf8.RuneError
}
