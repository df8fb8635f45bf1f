package measure

import (
	"context"
	"fmt"
	"log"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
)

// scale times our decisions at 10,000 tenants against those at 10.
func (b *bench) scale(ctx context.Context) error {
	log.Print("timing 10,000 tenants against 10")
	var trials []trial
	for _, n := range []int{10, 10_000} {
		process, _, err := b.startTenants(ctx, n)
		if err != nil {
			return err
		}
		defer process.Close()
		trials = append(trials, trial{Process: process, form: driver.Parsed})
	}
	samples, err := b.pace.withMoreRounds().time(trials...)
	if err != nil {
		return err
	}
	few, many := samples[0].Nanoseconds, samples[1].Nanoseconds
	b.row("10,000 tenants against 10", "decision", many/few, report.AtMost(3),
		fmt.Sprintf("%s µs; %s µs", report.Number(many/1000), report.Number(few/1000)))
	return nil
}

// cores measures our throughput on two cores against one. The collector gets no core of its own.
func (b *bench) cores(ctx context.Context) error {
	log.Print("timing two cores against one")
	process, f, err := b.startTenants(ctx, 10_000)
	if err != nil {
		return err
	}
	defer process.Close()
	for _, form := range []driver.Form{driver.Parsed, driver.XML} {
		samples, err := b.pace.withMoreRounds().time(trial{process, form, 1}, trial{process, form, 2})
		if err != nil {
			return err
		}
		one, two := 1e9/samples[0].Nanoseconds, 1e9/samples[1].Nanoseconds
		b.row("Two cores against one", fmt.Sprintf("%s, %s", f.name, form), two/one, report.AtLeast(1.8),
			fmt.Sprintf("%s/s; %s/s", report.Number(two), report.Number(one)))
	}
	return nil
}
