package regex

import (
	"math"
	"math/bits"
	"regexp/syntax"
)

// Measured costs, in steps of about 10 ns.
const (
	stepsPerMatch    = 20
	stepsPerPosition = 4 // of the input, whatever runs there

	stepsPerCompile     = 1000
	stepsPerPatternByte = 150
	stepsPerInstruction = 150
	stepsPerRange       = 50
)

func compileCost(length int, t translation) int {
	return stepsPerCompile + length*stepsPerPatternByte + t.size*stepsPerInstruction + t.ranges*stepsPerRange
}

// matchCost bounds the work of Go's matchers, which run each instruction at most
// once at each position of the input. That bound alone would refuse ordinary
// patterns on long input, so there is a second, from the program's shape.
type matchCost struct {
	all       int64 // at one position, if every instruction ran there
	opening   int64 // in total, for instructions that can run only near the start
	recurring int64 // at one position, for the others
}

// of returns the cost of an input of n bytes. It stops at a value that callers
// can add up without overflow.
func (c matchCost) of(n int) int {
	positions := int64(n) + 1
	return int(min(stepsPerMatch+min(c.all*positions, c.opening+c.recurring*positions), math.MaxInt32/2))
}

func newMatchCost(prog *syntax.Prog) matchCost {
	c := matchCost{all: stepsPerPosition}
	nodes := newGraph(prog)
	if prog.StartCond()&syntax.EmptyBeginText != 0 {
		nodes.markOpening(prog)
	}
	// Of the instructions that follow literals, only those that follow the same
	// one can run at the same position.
	afterChar := map[rune]int64{}
	var afterCommonest int64
	for pc, n := range nodes {
		steps := instructionSteps(&prog.Inst[pc])
		c.all += steps
		switch before := &prog.Inst[n.entry]; {
		case n.opening:
			c.opening += steps*int64(n.latest-n.earliest+1) + stepsPerPosition
		case n.entries == 1 && before.Op == syntax.InstRune1:
			afterChar[before.Rune[0]] += steps
			afterCommonest = max(afterCommonest, afterChar[before.Rune[0]])
		case n.entries > 0 || pc == prog.Start:
			c.recurring += steps
		}
	}
	if c.recurring += afterCommonest; c.recurring > 0 {
		c.recurring += stepsPerPosition
	}
	return c
}

// instructionSteps is the cost of running inst once. A class takes a binary search.
func instructionSteps(inst *syntax.Inst) int64 {
	if !consumes(inst) {
		return 1
	}
	return 2 + int64(bits.Len(uint(len(inst.Rune))))/4
}
