package measure

import (
	"context"
	"fmt"
	"log"

	"github.com/trucon/trucon/bench/neighbour"
	"github.com/trucon/trucon/bench/report"
)

// growth measures how a server's memory and time grow with what one tenant sends it.
func (b *bench) growth(ctx context.Context) error {
	builds, err := b.builds(ctx)
	if err != nil {
		return err
	}
	// onEach measures on a new server of each build, in turns.
	onEach := func(rounds int, measure func(*server, *neighbour.Tenant) (float64, error)) ([][]float64, error) {
		return interleave(rounds, builds, func(pdpd build) (figure float64, err error) {
			err = b.withServer(ctx, pdpd, neighbour.Neighbour{}, func(s *server, token string) error {
				tenant, err := neighbour.NewTenant(ctx, s.url, token, "a")
				if err == nil {
					figure, err = measure(s, tenant)
				}
				return err
			})
			return figure, err
		})
	}
	itself := func(figure float64) float64 { return figure }

	sheet := b.report.Sheet("The server's peak resident memory", "After", "MB")
	for _, c := range []struct {
		title string
		work  func(*neighbour.Tenant, context.Context, int) error
	}{
		{"an import of 10,000 subjects of 500 groups", (*neighbour.Tenant).ImportGroups},
		{"eight checks of drafts of 12 MB at once", (*neighbour.Tenant).CheckDrafts},
	} {
		log.Print("measuring memory after ", c.title)
		peaks, err := onEach(1, func(s *server, t *neighbour.Tenant) (float64, error) {
			err := c.work(t, ctx, b.pace.scale)
			return memoryMegabytes(s.pid, "VmHWM"), err
		})
		if err != nil {
			return err
		}
		sheet.Add(c.title, peaks[0][0])
		addToBaseline(b, "growth, peak MB after "+c.title, peaks, itself)
	}

	log.Print("timing uploads of policies")
	var seconds [2][][]float64
	for i, scale := range []int{10 * b.pace.scale, b.pace.scale} {
		seconds[i], err = onEach(b.pace.longRounds, func(_ *server, t *neighbour.Tenant) (float64, error) {
			took, err := t.UploadPolicies(ctx, scale)
			return took.Seconds(), err
		})
		if err != nil {
			return err
		}
		addToBaseline(b, fmt.Sprintf("growth, uploads of %s policies, s", report.Count(2000/scale)), seconds[i], itself)
	}
	few, many := median(seconds[0][0]), median(seconds[1][0])
	b.row("Uploads of policies to one tenant", "2,000 against 200", many/few, report.AtMost(10), fmt.Sprintf("%s s; %s s", report.Number(many), report.Number(few)))
	return nil
}
