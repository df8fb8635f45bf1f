// Command differential puts random policies and requests through AuthzForce and
// trucon, and compares the decision, status code, obligations and advice. It
// counts the disagreements by their cause, and fails if one has no known cause.
//
// Run it with "make differential". It needs a JDK of version 17 or later and Maven.
// docs/authzforce.md describes the method and the causes.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"syscall"

	"github.com/trucon/trucon/bench/contender"
)

func main() {
	log.SetFlags(log.Ltime)
	seed := flag.Uint64("seed", 1, "`seed` of the first set of policies; each further set takes the next")
	pairs := flag.Int("pairs", 100_000, "`number` of requests to compare the answers to")
	flag.Parse()
	if flag.NArg() > 0 || *pairs < 1 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(*seed, *pairs); err != nil {
		log.Fatal("FAILED: ", err)
	}
}

func run(seed uint64, pairs int) error {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if _, err := os.Stat("drivers"); err != nil {
		return fmt.Errorf("run this from the folder bench: %w", err)
	}
	module, err := os.Getwd()
	if err != nil {
		return err
	}
	out := filepath.Join(module, "..", ".cache", "bench")
	peer, err := contender.StartBatch(ctx, module, filepath.Join(out, "bin"))
	if err != nil {
		return err
	}
	defer peer.Close()
	c, err := newComparison(peer)
	if err != nil {
		return err
	}
	if err := c.run(ctx, seed, pairs); err != nil {
		return err
	}
	fmt.Print(c.tally.markdown())
	return c.tally.reportUnexplained(filepath.Join(out, "unexplained"))
}
