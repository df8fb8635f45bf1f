package measure

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

// A loadTrial is a program to start on a workload.
type loadTrial struct {
	program *contender.Program
	folder
}

// load measures loading from files. Each round has a new process, as a server's start has.
func (b *bench) load(ctx context.Context) error {
	log.Print("timing loads")
	small, err := b.folder(workload.TenantSpec(1_000))
	if err != nil {
		return err
	}
	large, err := b.folder(workload.TenantSpec(10_000))
	if err != nil {
		return err
	}
	programs, rounds := []*contender.Program{b.ours()}, b.pace.longRounds
	if b.baseline != nil {
		programs, rounds = append(programs, b.baseline.Engine), b.pace.withMoreRounds().longRounds
	}
	var trials []loadTrial
	for _, f := range []folder{small, large} {
		for _, program := range programs {
			trials = append(trials, loadTrial{program, f})
		}
	}
	answers := map[string][]string{}
	samples, err := interleave(rounds, trials, func(t loadTrial) (contender.Load, error) {
		return t.run(ctx, b.pace.checkedText, answers)
	})
	if err != nil {
		return err
	}
	smallLoads, largeLoads := samples[:len(programs)], samples[len(programs):]
	addToBaseline(b, "load, "+small.name+", s", smallLoads, loadSeconds)
	addToBaseline(b, "load, "+large.name+", s", largeLoads, loadSeconds)
	addToBaseline(b, "load, "+large.name+", MB of live heap", largeLoads, loadMegabytes)

	// Balana's load takes long enough to even out the machine's noise by itself.
	balanaCost := loadCost{math.NaN(), math.NaN()}
	if balana := b.peer(ctx, contender.Balana); balana != nil {
		once, err := loadTrial{balana, large}.run(ctx, b.pace.checkedText, answers)
		if err != nil {
			return err
		}
		balanaCost = medianCost([]contender.Load{once})
		b.note("Balana's load was timed once, and ours is the median of %d.", rounds)
	}
	b.reportLoads(medianCost(smallLoads[0]), medianCost(largeLoads[0]), balanaCost)
	return nil
}

type loadCost struct{ seconds, megabytes float64 }

func loadSeconds(l contender.Load) float64 { return l.Time.Seconds() }

func loadMegabytes(l contender.Load) float64 { return float64(l.Heap) / megabyte }

func medianCost(loads []contender.Load) loadCost {
	return loadCost{median(figures(loads, loadSeconds)), median(figures(loads, loadMegabytes))}
}

// reportLoads takes our costs at 1,000 and 10,000 tenants, and Balana's at 10,000.
func (b *bench) reportLoads(small, large, balana loadCost) {
	pair := func(ours, other float64, unit string) string {
		if math.IsNaN(other) {
			return fmt.Sprintf("%s %s; Balana did not run", report.Number(ours), unit)
		}
		return fmt.Sprintf("%s %s; %s %[2]s", report.Number(ours), unit, report.Number(other))
	}
	const versus, growth = "Loading 10,000 tenants, against Balana", "Loading 10,000 tenants against 1,000"
	b.row(versus, "speed", balana.seconds/large.seconds, report.AtLeast(5), pair(large.seconds, balana.seconds, "s"))
	b.row(versus, "live heap", large.megabytes/balana.megabytes, report.AtMost(0.25), pair(large.megabytes, balana.megabytes, "MB"))
	b.row(growth, "time", large.seconds/small.seconds, report.AtMost(12), pair(large.seconds, small.seconds, "s"))
	b.row(growth, "live heap", large.megabytes/small.megabytes, report.AtMost(12), pair(large.megabytes, small.megabytes, "MB"))
}

// run loads once. Balana skips a policy that it cannot read, so run then checks n answers
// against first, which has the answers of the first engine that loaded each workload: ours.
func (l loadTrial) run(ctx context.Context, n int, first map[string][]string) (contender.Load, error) {
	process, load, err := l.program.Start(ctx, l.dir)
	if err != nil {
		return load, err
	}
	defer process.Close()
	if first[l.name] == nil {
		first[l.name], err = process.Answers(driver.Parsed, n)
		return load, err
	}
	answers, err := process.Answers(driver.XML, n)
	if err != nil {
		return load, err
	}
	return load, checkAgreement(process.Title, driver.XML, answers, first[l.name])
}
