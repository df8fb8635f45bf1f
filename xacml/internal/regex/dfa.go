package regex

import (
	"encoding/binary"
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"
)

// state is the offset of a row in a dfa's table, or one of the verdicts below.
type state uint16

const (
	undecided state = iota // the input is not ASCII
	rejected
	accepted
	firstRow
)

// A row has these columns, and then one for each class of ASCII bytes.
const (
	_         = iota // any other byte
	endColumn        // the end of the input
	firstClassColumn
)

// maxCells keeps a table within 64 KB.
const maxCells = 1 << 15

// dfa decides ASCII input with one table look-up for each byte.
type dfa struct {
	column [256]uint8
	start  state
	table  []state
}

// run returns the verdict on s.
func (d *dfa) run(s string) state {
	at, table := uint(d.start), d.table
	for i := 0; at >= uint(firstRow); i++ {
		if i >= len(s) {
			return table[at+endColumn]
		}
		at = uint(table[at+uint(d.column[s[i]])])
	}
	return state(at)
}

// dfaBuilder does the subset construction.
type dfaBuilder struct {
	*epsilonWalker
	dfa
	samples []rune     // one character of each byte class
	threads [][]uint32 // the NFA threads of each row
	rows    map[string]state

	from, waiting []uint32 // scratch
	key           []byte
}

// buildDFA returns nil if the table would be too large, or would take more than
// about budget steps to build.
func buildDFA(prog *syntax.Prog, budget int) *dfa {
	const stepsPerCell = 8
	b := dfaBuilder{epsilonWalker: newEpsilonWalker(prog), rows: map[string]state{}}
	b.classify()
	b.table = make([]state, firstRow)
	b.start = b.stateOf(syntax.EmptyBeginText)
	// Only the first row is for the start of the input, so no other may share it.
	clear(b.rows)
	atEnd := syntax.EmptyBeginText | syntax.EmptyEndText
	for row := 0; row < len(b.threads); row++ { //nolint:intrange // each step may add a row
		threads := b.threads[row]
		b.table = append(b.table, undecided, b.verdict(threads, atEnd))
		atEnd = syntax.EmptyEndText
		for _, r := range b.samples {
			b.table = append(b.table, b.step(threads, r))
			b.work += stepsPerCell + len(threads)
			if b.work > budget || b.cells() > maxCells {
				return nil
			}
		}
	}
	return &dfa{column: b.column, start: b.start, table: slices.Clone(b.table)}
}

// classify cuts ASCII into runs of bytes that no instruction tells apart.
func (b *dfaBuilder) classify() {
	begins := [utf8.RuneSelf + 1]bool{0: true}
	mark := func(lo, hi rune) {
		begins[min(lo, utf8.RuneSelf)], begins[min(hi+1, utf8.RuneSelf)] = true, true
	}
	for _, inst := range b.prog.Inst {
		if len(inst.Rune) == 1 {
			r := inst.Rune[0]
			mark(r, r)
			if inst.Op == syntax.InstRune { // Go turns [Aa] into a case-folded A
				mark(unicode.SimpleFold(r), unicode.SimpleFold(r))
			}
		}
		for i := 0; i+1 < len(inst.Rune) && inst.Rune[i] < utf8.RuneSelf; i += 2 {
			mark(inst.Rune[i], inst.Rune[i+1])
		}
	}
	for r := range rune(utf8.RuneSelf) {
		if begins[r] {
			b.samples = append(b.samples, r)
		}
		b.column[r] = uint8(firstClassColumn + len(b.samples) - 1)
	}
}

// cells is the table's size with all the rows found so far.
func (b *dfaBuilder) cells() int {
	return int(firstRow) + len(b.threads)*(firstClassColumn+len(b.samples))
}

// step returns the state that threads reach by reading r.
func (b *dfaBuilder) step(threads []uint32, r rune) state {
	b.from = b.from[:0]
	for _, pc := range threads {
		if inst := &b.prog.Inst[pc]; consumes(inst) && inst.MatchRune(r) {
			b.from = append(b.from, inst.Out)
		}
	}
	return b.stateOf(0)
}

// stateOf returns the state of the threads in b.from and of a new one, since a
// match may begin anywhere.
func (b *dfaBuilder) stateOf(holds syntax.EmptyOp) state {
	b.from = append(b.from, uint32(b.prog.Start))
	b.waiting = b.closure(b.waiting[:0], b.from, holds)
	if len(b.waiting) == 0 {
		return rejected
	}
	if slices.ContainsFunc(b.waiting, b.isMatch) {
		return accepted
	}
	slices.Sort(b.waiting)
	b.key = b.key[:0]
	for _, pc := range b.waiting {
		b.key = binary.LittleEndian.AppendUint32(b.key, pc)
	}
	row, ok := b.rows[string(b.key)]
	if !ok {
		row = state(b.cells())
		b.rows[string(b.key)] = row
		b.threads = append(b.threads, slices.Clone(b.waiting))
	}
	return row
}

// verdict returns the result for an input that ends while threads are running.
func (b *dfaBuilder) verdict(threads []uint32, holds syntax.EmptyOp) state {
	b.waiting = b.closure(b.waiting[:0], threads, holds)
	if slices.ContainsFunc(b.waiting, b.isMatch) {
		return accepted
	}
	return rejected
}

func (b *dfaBuilder) isMatch(pc uint32) bool { return b.prog.Inst[pc].Op == syntax.InstMatch }
