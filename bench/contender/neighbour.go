package contender

import (
	"context"
	"fmt"
	"path/filepath"
)

// A Neighbour is a running command drivers/neighbour, which describes what each call does.
type Neighbour struct{ process *Process }

// BuildNeighbour builds that command. It runs at a low priority, since it stands for another machine.
func BuildNeighbour(ctx context.Context, module, out string) (*Program, error) {
	target := filepath.Join(out, "neighbour")
	return &Program{Contender{Title: "the neighbour"}, []string{"nice", "-n", "10", target}}, BuildGo(ctx, module, "./drivers/neighbour", target)
}

// StartNeighbour runs a program from [BuildNeighbour], and has it prepare its tenant at a server.
func (p *Program) StartNeighbour(ctx context.Context, name, url, operatorToken string, scale int) (*Neighbour, error) {
	process, err := p.start(ctx, name)
	if err != nil {
		return nil, err
	}
	if err := process.askNumbers(fmt.Sprintf("prepare %s %s %d", url, operatorToken, scale)); err != nil {
		process.Close()
		return nil, err
	}
	return &Neighbour{process}, nil
}

// Begin starts a round's work.
func (n *Neighbour) Begin() error { return n.process.askNumbers("begin") }

// Stop ends the round, and counts its calls.
func (n *Neighbour) Stop() (done, refused int, err error) {
	err = n.process.askNumbers("stop", &done, &refused)
	return done, refused, err
}

// Close ends the process.
func (n *Neighbour) Close() { n.process.Close() }
