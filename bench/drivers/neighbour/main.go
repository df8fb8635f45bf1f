// Command neighbour is the [neighbour.Neighbour] that its argument names. It has a process of
// its own, so that its work does not delay the calls that the benchmark times.
//
// It reads commands as package driver describes:
//
//	prepare URL TOKEN SCALE  creates its tenant with the operator's token; replies with an empty line
//	begin                    starts a round's work; replies with an empty line
//	stop                     ends the round; replies: calls that succeeded, and calls that were refused
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"slices"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/neighbour"
)

func main() {
	all := neighbour.All()
	i := slices.IndexFunc(all, func(n neighbour.Neighbour) bool { return len(os.Args) == 2 && n.Name == os.Args[1] })
	if i < 0 {
		log.Fatal("the argument must be the name of a neighbour")
	}
	driver.Serve((&server{Neighbour: all[i]}).execute)
}

type server struct {
	neighbour.Neighbour
	begin neighbour.Begin
	load  *neighbour.Load
}

func (s *server) execute(command string, out io.Writer) (err error) {
	var reply []any
	switch {
	case s.begin == nil:
		err = s.prepare(context.Background(), command)
	case command == "begin" && s.load == nil:
		s.load = neighbour.NewLoad()
		err = s.begin(s.load)
	case command == "stop" && s.load != nil:
		err = s.load.Stop()
		reply, s.load = []any{s.load.Done.Load(), s.load.Refused.Load()}, nil
	default:
		err = errors.New("unknown command")
	}
	if err != nil {
		return err
	}
	_, err = fmt.Fprintln(out, reply...)
	return err
}

func (s *server) prepare(ctx context.Context, command string) error {
	var url, token string
	var scale int
	if _, err := fmt.Sscanf(command, "prepare %s %s %d", &url, &token, &scale); err != nil {
		return err
	}
	tenant, err := neighbour.NewTenant(ctx, url, token, "a")
	if err != nil {
		return err
	}
	s.begin, err = s.Prepare(ctx, tenant, scale)
	return err
}
