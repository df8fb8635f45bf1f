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
