package regex

import (
	"math"
	"regexp/syntax"
)

// node says when an instruction can run.
type node struct {
	entries int    // how many edges lead here
	entry   uint32 // where one of them comes from

	// An opening instruction lies between a leading ^ and the first loop. It runs
	// only when from earliest to latest characters have been read.
	opening          bool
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
			g[to].entries++
			g[to].entry = uint32(pc)
		}
	}
	return g
}

// markOpening visits an anchored program in topological order, which reaches
// just the instructions that no loop leads to.
func (g graph) markOpening(prog *syntax.Prog) {
	followed := make([]int, len(g))
	g[prog.Start].earliest = 0
	var next []uint32
	for ready := []uint32{uint32(prog.Start)}; len(ready) > 0; ready = ready[1:] {
		n, inst := &g[ready[0]], &prog.Inst[ready[0]]
		n.opening = true
		read := 0
		if consumes(inst) {
			read = 1
		}
		next = appendSuccessors(next[:0], inst)
		for _, to := range next {
			g[to].earliest = min(g[to].earliest, n.earliest+read)
			g[to].latest = max(g[to].latest, n.latest+read)
			if followed[to]++; followed[to] == g[to].entries {
				ready = append(ready, to)
			}
		}
	}
}
