package measure

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// audit measures the size of the audit log, and the time to read from it, in this process.
func (b *bench) audit(ctx context.Context) (err error) {
	dir := filepath.Join(b.Out, "audit")
	if err := os.RemoveAll(dir); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	small := b.pace.decisions
	// Those with 10 tenants stay open, to be read in turns.
	var logs []*population.AuditLog
	for i, c := range []struct{ tenants, decisions int }{{1, small}, {10_000, small}, {10, small}, {10, 10 * small}} {
		name := fmt.Sprintf("%s decisions; tenants: %s", report.Count(c.decisions), report.Count(c.tenants))
		log.Print("recording ", name)
		l, err := population.NewAuditLog(ctx, filepath.Join(dir, fmt.Sprint(i)), c.tenants, c.decisions)
		if err != nil {
			return err
		}
		b.row("Disk for an audited decision", name, float64(l.Bytes)/float64(c.decisions), report.Target{Bound: 80, AtMost: true, Unit: " B"},
			report.Number(float64(l.Bytes)/megabyte)+" MB in all")
		if c.tenants == 10 {
			defer l.Close()
			logs = append(logs, l)
		} else if err := l.Close(); err != nil {
			return err
		}
	}

	measure := fmt.Sprintf("A tenant's newest page, at %s records against %s", report.Count(10*small), report.Count(small))
	for _, c := range []struct{ name, tenant string }{{"busy tenant", population.BusyTenant}, {"quiet tenant", population.QuietTenant}} {
		samples, err := interleave(b.pace.withMoreRounds().rounds, logs, func(l *population.AuditLog) (time.Duration, error) { return l.NewestPage(c.tenant) })
		if err != nil {
			return err
		}
		few, many := figures(samples[0], milliseconds), figures(samples[1], milliseconds)
		b.row(measure, c.name, median(many)/median(few), report.AtMost(2), fmt.Sprintf("%s ms; %s ms; the first time %s ms; %s ms",
			report.Number(median(many)), report.Number(median(few)), report.Number(many[0]), report.Number(few[0])))
	}
	return nil
}
