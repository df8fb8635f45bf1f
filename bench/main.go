// Command bench measures trucon beside other engines on the same work, checks
// that all decide alike, and prints each target as met or missed, in Markdown.
//
// With -against REVISION it also builds the product of that git revision, runs it
// in turns with the working tree, and prints the ratios.
//
// Run it with "make bench", and give it flags in BENCHFLAGS. The Java peers need
// a JDK of version 17 or later and Maven, and the measure http needs wrk.
// The measure files needs the HDFS of "make services-up", and cluster, which stands
// for all of cluster-*, needs Linux and its MongoDB, memcached and NATS.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/measure"
	"github.com/trucon/trucon/bench/neighbour"
	"github.com/trucon/trucon/bench/workload"
)

func main() {
	log.SetFlags(log.Ltime)
	var options measure.Options
	for _, spec := range workload.All() {
		options.Workloads = append(options.Workloads, spec.Name)
	}
	for _, peer := range contender.Peers() {
		options.Peers = append(options.Peers, peer.Name)
	}
	for _, n := range neighbour.All() {
		options.Neighbours = append(options.Neighbours, n.Name)
	}
	options.Measures = measure.Names()
	listFlag("measure", "to take", &options.Measures)
	listFlag("workload", "for decide and text", &options.Workloads)
	listFlag("peer", "to run", &options.Peers)
	listFlag("neighbour", "for neighbours", &options.Neighbours)
	flag.StringVar(&options.Against, "against", "", "also build this git `revision`, and compare the working tree with it")
	flag.BoolVar(&options.Quick, "quick", false, "try the harness out, with short runs and few checks")
	chart := flag.String("chart", ".cache/bench/performance.svg", "`file` for the chart, from the repository's top folder")
	flag.Parse()
	if flag.NArg() > 0 {
		flag.Usage()
		os.Exit(2)
	}
	if err := run(options, *chart); err != nil {
		log.Fatal("FAILED: ", err)
	}
}

// listFlag declares a flag that selects some of a list of names.
func listFlag(name, purpose string, names *[]string) {
	known := *names
	choices := strings.Join(known, ", ")
	flag.Func(name, fmt.Sprintf("comma-separated `names` %s, or none (default all: %s)", purpose, choices), func(list string) error {
		*names = strings.Split(list, ",")
		for _, n := range *names {
			if n != "none" && !slices.Contains(known, n) {
				return fmt.Errorf("%q is not one of %s", n, choices)
			}
		}
		return nil
	})
}

func run(options measure.Options, chart string) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	if _, err := os.Stat("drivers"); err != nil {
		return fmt.Errorf("run this from the folder bench: %w", err)
	}
	if options.Root, err = filepath.Abs(".."); err != nil {
		return err
	}
	options.Out = filepath.Join(options.Root, ".cache", "bench")
	report, err := measure.Run(ctx, options)
	if err != nil {
		return err
	}
	report.Notes = append(report.Notes,
		fmt.Sprintf("%s on %s/%s, with %d cores.", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU()))
	fmt.Print(report.Markdown())
	svg := report.Chart()
	if svg == nil {
		return nil
	}
	if !filepath.IsAbs(chart) {
		chart = filepath.Join(options.Root, chart)
	}
	log.Print("writing the chart to ", chart)
	return os.WriteFile(chart, svg, 0o644)
}
