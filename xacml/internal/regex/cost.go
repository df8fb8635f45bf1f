package regex

import (
	"math"
	"math/bits"
	"regexp/syntax"
)

// Measured costs, in steps of about 10 ns.
const (
	stepsPerMatch    = 20
	stepsPerPosition = 4 // for each position of the input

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
// patterns on long input, so a second one counts only what can run at a position.
type matchCost struct {
	all       int64 // at one position, if every instruction ran there
	leading   int64 // in total, for instructions that can run only near the start
	recurring int64 // at one position, for the others
}

// of returns the cost of an input of n bytes. It is capped at a value that callers
// can add up without overflow.
func (c matchCost) of(n int) int {
	positions := int64(n) + 1
	return int(min(stepsPerMatch+min(c.all*positions, c.leading+c.recurring*positions), math.MaxInt32/2))
}

func newMatchCost(prog *syntax.Prog) matchCost {
	c := matchCost{all: stepsPerPosition}
	nodes := newGraph(prog)
	if prog.StartCond()&syntax.EmptyBeginText != 0 {
		nodes.markLeading(prog)
	}
	// Of the instructions that follow literals, only those that follow the same
	// one can run at the same position.
	afterChar := map[rune]int64{}
	var maxAfterChar int64
	for pc, n := range nodes {
		steps := instructionSteps(&prog.Inst[pc])
		c.all += steps
		switch before := &prog.Inst[n.predecessor]; {
		case n.leading:
			c.leading += steps*int64(n.latest-n.earliest+1) + stepsPerPosition
		case n.inDegree == 1 && before.Op == syntax.InstRune1:
			afterChar[before.Rune[0]] += steps
			maxAfterChar = max(maxAfterChar, afterChar[before.Rune[0]])
		case n.inDegree > 0 || pc == prog.Start:
			c.recurring += steps
		}
	}
	c.recurring += maxAfterChar
	if c.recurring > 0 {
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

// node describes an instruction in the control-flow graph of a program.
type node struct {
	inDegree    int    // how many edges lead here
	predecessor uint32 // where one of them comes from

	// A leading instruction lies between an initial ^ and the first loop. It runs
	// only when from earliest to latest characters have been read.
	leading          bool
	earliest, latest int
}

// graph has a node for each instruction of a program.
type graph []node

func newGraph(prog *syntax.Prog) graph {
	g := make(graph, len(prog.Inst))
	var next []uint32
	for pc := range prog.Inst {
		g[pc].earliest = math.MaxInt
		next = appendSuccessors(next[:0], &prog.Inst[pc])
		for _, to := range next {
			g[to].inDegree++
			g[to].predecessor = uint32(pc)
		}
	}
	return g
}

// markLeading visits an anchored program in topological order, which reaches
// just the instructions that no loop leads to.
func (g graph) markLeading(prog *syntax.Prog) {
	followed := make([]int, len(g))
	g[prog.Start].earliest = 0
	var next []uint32
	for ready := []uint32{uint32(prog.Start)}; len(ready) > 0; ready = ready[1:] {
		n, inst := &g[ready[0]], &prog.Inst[ready[0]]
		n.leading = true
		read := 0
		if consumes(inst) {
			read = 1
		}
		next = appendSuccessors(next[:0], inst)
		for _, to := range next {
			g[to].earliest = min(g[to].earliest, n.earliest+read)
			g[to].latest = max(g[to].latest, n.latest+read)
			followed[to]++
			if followed[to] == g[to].inDegree {
				ready = append(ready, to)
			}
		}
	}
}
