package measure

import (
	"context"
	"fmt"
	"log"
	"path/filepath"
	"slices"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
)

// A baseline is the git revision of [Options.Against], and the sheet that compares the working tree with it.
type baseline struct {
	*contender.Revision
	sheet *report.Sheet
}

func (b *bench) buildBaseline(ctx context.Context) error {
	log.Print("building ", b.Against)
	revision, err := contender.BuildRevision(ctx, b.Root, b.Against, filepath.Join(b.Out, "revisions"))
	if err != nil {
		return err
	}
	sheet := b.report.Sheet(fmt.Sprintf("The working tree against %s; a ratio below 1 is better", revision.Title),
		"Figure", "Working tree", revision.Title, "Ratio", "Lowest in a round", "Highest in a round")
	b.baseline = &baseline{revision, sheet}
	b.note("The working tree and %s took turns. A figure is the median of its rounds, and a ratio the median of the rounds' ratios. "+
		"A row without a range has one figure for the whole run. scale, http, cores, audit, files and cluster measure only the working tree.", revision.Title)
	return nil
}

// add adds a row from the samples that both sides gave in the same rounds. Taking the ratio
// within each round cancels changes in the machine's speed between rounds.
func (l *baseline) add(name string, ours, theirs []float64) {
	ratios := make([]float64, len(ours))
	for i := range ratios {
		ratios[i] = ours[i] / theirs[i]
	}
	figures := []float64{median(ours), median(theirs), median(ratios)}
	if len(ratios) > 1 {
		figures = append(figures, slices.Min(ratios), slices.Max(ratios))
	}
	l.sheet.Add(name, figures...)
}

// addToBaseline adds a row to the baseline's sheet, if the run has one. samples
// are by side: first the working tree's, then the baseline's.
func addToBaseline[S any](b *bench, name string, samples [][]S, figure func(S) float64) {
	if b.baseline != nil {
		b.baseline.add(name, figures(samples[0], figure), figures(samples[1], figure))
	}
}

// compareWithBaseline times decisions on a workload on our engine and on the baseline's, in turns.
func (b *bench) compareWithBaseline(f folder, ours, theirs *contender.Process) error {
	log.Printf("%s: timing against %s", f.name, theirs.Title)
	for _, m := range []struct {
		measure, suffix string
		form            driver.Form
	}{{"decide", "", driver.Parsed}, {"text", ", xml", driver.XML}, {"text", ", json", driver.JSON}} {
		if !b.wants(m.measure) {
			continue
		}
		samples, err := b.pace.withMoreRounds().sample(trial{Process: ours, form: m.form}, trial{Process: theirs, form: m.form})
		if err != nil {
			return err
		}
		addToBaseline(b, fmt.Sprintf("%s, %s%s, µs", m.measure, f.name, m.suffix), samples,
			func(s contender.Sample) float64 { return s.Nanoseconds / 1000 })
	}
	return nil
}
