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

// A loading is a program to start on a workload.
type loading struct {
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
	loadings := []loading{{b.ours(), small}, {b.ours(), large}}
	answers := map[string][]string{}
	samples, err := interleave(b.pace.longRounds, loadings, func(l loading) (contender.Load, error) {
		return l.run(ctx, b.pace.checkedText, answers)
	})
	if err != nil {
		return err
	}
	// Balana's load takes long enough to even out the machine's noise by itself.
	if balana := b.peer(ctx, contender.Balana); balana != nil {
		once, err := loading{balana, large}.run(ctx, b.pace.checkedText, answers)
		if err != nil {
			return err
		}
		samples = append(samples, []contender.Load{once})
		b.note("Balana's load was timed once, and ours is the median of %d.", b.pace.longRounds)
	}
	seconds, megabytes := [3]float64{2: math.NaN()}, [3]float64{2: math.NaN()}
	for i, s := range samples {
		seconds[i] = median(s, func(l contender.Load) float64 { return l.Time.Seconds() })
		megabytes[i] = median(s, func(l contender.Load) float64 { return float64(l.Heap) / 1e6 })
	}
	pair := func(ours, other float64, unit string) string {
		if math.IsNaN(other) {
			return fmt.Sprintf("%s %s; Balana did not run", report.Number(ours), unit)
		}
		return fmt.Sprintf("%s %s; %s %[2]s", report.Number(ours), unit, report.Number(other))
	}
	const versus, growth = "Loading 10,000 tenants, against Balana", "Loading 10,000 tenants against 1,000"
	b.row(versus, "speed", seconds[2]/seconds[1], report.AtLeast(5), pair(seconds[1], seconds[2], "s"))
	b.row(versus, "live heap", megabytes[1]/megabytes[2], report.AtMost(0.25), pair(megabytes[1], megabytes[2], "MB"))
	b.row(growth, "time", seconds[1]/seconds[0], report.AtMost(12), pair(seconds[1], seconds[0], "s"))
	b.row(growth, "live heap", megabytes[1]/megabytes[0], report.AtMost(12), pair(megabytes[1], megabytes[0], "MB"))
	return nil
}

// run loads once. Balana passes over a policy that it cannot read, so n answers
// are then checked against the first that were given for the workload, which are ours.
func (l loading) run(ctx context.Context, n int, first map[string][]string) (contender.Load, error) {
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
	return load, agree(process.Title, driver.XML, answers, first[l.name])
}
