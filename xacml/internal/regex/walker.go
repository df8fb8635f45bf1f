package regex

import "regexp/syntax"

// walker follows the instructions of a program that consume no input.
type walker struct {
	prog  *syntax.Prog
	seen  []int // by instruction, the last walk that reached it
	walks int
	stack []uint32
	work  int // instructions visited in all walks
}

func newWalker(prog *syntax.Prog) *walker {
	return &walker{prog: prog, seen: make([]int, len(prog.Inst))}
}

// closure appends to stops the instructions where threads come to rest if they
// begin at from, in a place where the anchors in holds are true. Such an
// instruction consumes a character, matches, or waits for the end of the input.
func (w *walker) closure(stops, from []uint32, holds syntax.EmptyOp) []uint32 {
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
			stops = append(stops, pc)
		case unmet == 0:
			w.stack = appendSuccessors(w.stack, inst)
		}
	}
	return stops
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
