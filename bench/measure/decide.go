package measure

import (
	"fmt"
	"math"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

// decide times decisions on parsed requests. The first process is ours.
func (b *bench) decide(spec workload.Spec, processes []*contender.Process, table *report.Table) error {
	var trials []trial
	for _, p := range processes {
		trials = append(trials, trial{Process: p, form: driver.Parsed})
	}
	cells, samples, err := b.tabulate(spec, trials, table)
	if err != nil {
		return err
	}
	ours, peers := cells[0], cells[1:]
	if spec.Kind == workload.Conditions {
		b.versus("Decision, against the fastest XACML peer", ours, peers, func(report.Cell) bool { return true }, 3)
		return nil
	}
	b.versus("Decision, against Balana", ours, peers, isBalana, 10)
	b.versus("Decision, against the fastest other peer", ours, peers, func(c report.Cell) bool { return !isBalana(c) }, 5)
	// The count is the whole process's, so the runtime's own few are rounded away.
	allocations := math.Round(samples[0].Allocations*1000) / 1000
	b.row("Allocations per decision", spec.Name, allocations, report.Target{AtMost: true}, "")
	return nil
}

// text times the way from a request's text to its response's. The first process is ours.
func (b *bench) text(spec workload.Spec, processes []*contender.Process, table *report.Table) error {
	trials := []trial{{Process: processes[0], form: driver.JSON}}
	for _, p := range processes {
		if p.XACML {
			trials = append(trials, trial{Process: p, form: driver.XML})
		}
	}
	cells, _, err := b.tabulate(spec, trials, table)
	if err != nil {
		return err
	}
	b.versus("XML in to XML out, against Balana", cells[1], cells[2:], isBalana, 10)
	b.versus("JSON in to JSON out, against Balana's XML", cells[0], cells[2:], isBalana, 10)
	return nil
}

// tabulate times the trials, and adds a cell for each to table.
func (b *bench) tabulate(spec workload.Spec, trials []trial, table *report.Table) ([]report.Cell, []contender.Sample, error) {
	samples, err := b.pace.time(trials...)
	if err != nil {
		return nil, nil, err
	}
	cells := make([]report.Cell, len(trials))
	for i, t := range trials {
		cells[i] = report.Cell{Workload: spec.Name, Engine: t.Title, Microseconds: samples[i].Nanoseconds / 1000}
		if t.form == driver.JSON {
			cells[i].Engine += " (JSON)"
		}
	}
	table.Cells = append(table.Cells, cells...)
	return cells, samples, nil
}

func isBalana(c report.Cell) bool { return c.Engine == contender.Balana.Title }

// versus adds the row that holds our time against the fastest of the peers that count.
func (b *bench) versus(measure string, ours report.Cell, peers []report.Cell, counts func(report.Cell) bool, target float64) {
	best, detail := math.NaN(), "no such peer ran"
	for _, peer := range peers {
		if counts(peer) && (math.IsNaN(best) || peer.Microseconds < best) {
			best, detail = peer.Microseconds, fmt.Sprintf("%s %s µs", peer.Engine, report.Number(peer.Microseconds))
		}
	}
	b.row(measure, ours.Workload, best/ours.Microseconds, report.AtLeast(target),
		fmt.Sprintf("%s µs; %s", report.Number(ours.Microseconds), detail))
}
