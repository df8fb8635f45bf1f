package measure

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

// sessions takes the measures of usage control. They share one Service, in this process.
func (b *bench) sessions(ctx context.Context) (err error) {
	defer debug.SetGCPercent(debug.SetGCPercent(300)) // as in "pdpd serve"
	dir := filepath.Join(b.Out, "sessions")
	if err := errors.Join(os.RemoveAll(dir), os.MkdirAll(dir, 0o755)); err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	log.Printf("importing %s subjects", report.Count(b.pace.subjects))
	p, err := population.New(ctx, filepath.Join(dir, "store.db"), b.pace.subjects, b.pace.sessions)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.Close()) }()
	b.note("Usage control was measured with %s stored subjects and %s live sessions, on a synced file and with the audit log on.",
		report.Count(b.pace.subjects), report.Count(b.pace.sessions))

	log.Printf("starting %s sessions", report.Count(b.pace.sessions))
	if err := b.sessionHeap(ctx, p); err != nil {
		return err
	}
	// The last one ends all sessions.
	for _, m := range []struct {
		name string
		run  func(context.Context, *population.Population) error
	}{{"idle", b.idle}, {"revocation", b.revocation}, {"stored", b.stored}, {"policy-change", b.policyChange}} {
		if !b.wants(m.name) {
			continue
		}
		log.Print("measuring ", m.name)
		if err = p.Expect(b.pace.sessions); err == nil {
			err = m.run(ctx, p)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", m.name, err)
		}
	}
	return nil
}
