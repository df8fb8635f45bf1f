package measure

import (
	"context"
	"fmt"

	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// sessionHeap starts all sessions, and measures what the live heap gains. No subject
// is in memory before, so that includes the one that each session pins.
func (b *bench) sessionHeap(ctx context.Context, p *population.Population) error {
	before := driver.LiveHeap()
	if err := population.AtOnce(ctx, b.pace.sessions, p.Start); err != nil {
		return err
	}
	if gained := float64(driver.LiveHeap() - before); b.wants("session-heap") {
		b.row("Live heap per session", "with its subject and a watcher", gained/float64(b.pace.sessions),
			report.Target{Bound: 2_000, AtMost: true, Unit: " B"}, fmt.Sprintf("%s MB in all", report.Number(gained/1e6)))
	}
	return p.Expect(b.pace.sessions)
}
