package measure

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"math"
	"slices"
	"sync"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

// engines takes the measures decide and text, which compare our engine with the peers.
func (b *bench) engines(ctx context.Context) error {
	decide := &report.Table{Title: "Microseconds per decision on a parsed request", Charted: true}
	text := &report.Table{Title: "Microseconds from request text to response text"}
	b.report.Tables = append(b.report.Tables, decide, text)
	b.note("The peers' decisions were checked against ours. At 1,000 and 10,000 tenants and on paths, the XACML peers "+
		"answered the first %d requests, which are in random order. Responses in XML were checked on the first %d.",
		b.pace.checkedLarge, b.pace.checkedText)
	for _, spec := range workload.All() {
		if !slices.Contains(b.Workloads, spec.Name) {
			continue
		}
		f, err := b.folder(spec)
		if spec.Kind == workload.Conference && errors.Is(err, fs.ErrNotExist) {
			b.note("**%s was left out**: ../shared is absent.", spec.Name)
			continue
		}
		if err == nil {
			err = b.compare(ctx, spec, f, decide, text)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", spec.Name, err)
		}
	}
	return nil
}

// compare takes the wanted measures on one workload.
func (b *bench) compare(ctx context.Context, spec workload.Spec, f folder, decide, text *report.Table) error {
	var peers []*contender.Program
	for _, c := range contender.Peers() {
		if c.XACML || spec.Kind == workload.Tenants && b.wants("decide") {
			if program := b.peer(ctx, c); program != nil {
				peers = append(peers, program)
			}
		}
	}
	if b.baseline != nil {
		peers = append(peers, b.baseline.Engine)
	}
	log.Printf("%s: loading and checking %d engines", f.name, 1+len(peers))
	processes, err := b.startChecked(ctx, peers, f)
	for _, p := range processes {
		defer p.Close()
	}
	if err != nil {
		return err
	}
	if b.baseline != nil {
		last := len(processes) - 1
		if err := b.compareWithBaseline(f, processes[0], processes[last]); err != nil {
			return err
		}
		processes = processes[:last] // the baseline is no peer in the targets
	}
	if b.wants("decide") {
		log.Printf("%s: timing decisions", f.name)
		if err := b.decide(spec, processes, decide); err != nil {
			return err
		}
	}
	if b.wants("text") {
		log.Printf("%s: timing XML and JSON", f.name)
		return b.text(spec, processes, text)
	}
	return nil
}

// startChecked starts our engine and then the peers, and checks the answers of
// all. It returns those that started, even with an error.
func (b *bench) startChecked(ctx context.Context, peers []*contender.Program, f folder) ([]*contender.Process, error) {
	ours, _, err := b.ours().Start(ctx, f.dir)
	if err != nil {
		return nil, err
	}
	answers, err := ours.Answers(driver.Parsed, f.requests)
	if err != nil {
		return []*contender.Process{ours}, err
	}
	// Nothing is timed meanwhile, so all can run at once.
	processes, errs := make([]*contender.Process, len(peers)), make([]error, len(peers))
	var wg sync.WaitGroup
	for i, peer := range peers {
		wg.Go(func() {
			processes[i], _, errs[i] = peer.Start(ctx, f.dir)
			if errs[i] == nil {
				errs[i] = b.check(processes[i], f, answers)
			}
		})
	}
	err = b.check(ours, f, answers)
	wg.Wait()
	processes = slices.DeleteFunc(processes, func(p *contender.Process) bool { return p == nil })
	return slices.Insert(processes, 0, ours), errors.Join(err, errors.Join(errs...))
}

// check has p answer in each form that it is to be timed in.
func (b *bench) check(p *contender.Process, f folder, ours []string) error {
	counts := map[driver.Form]int{}
	switch {
	case p.Contender == contender.Trucon:
		counts[driver.XML], counts[driver.JSON] = len(ours), len(ours)
	case b.baseline != nil && p.Contender == b.baseline.Engine.Contender:
		counts[driver.Parsed] = len(ours)
		counts[driver.XML], counts[driver.JSON] = len(ours), len(ours)
	case p.XACML && b.wants("text"):
		counts[driver.XML] = b.pace.checkedText
		fallthrough
	default:
		counts[driver.Parsed] = b.pace.checked
		if f.large && p.XACML {
			counts[driver.Parsed] = b.pace.checkedLarge
		}
	}
	for _, form := range []driver.Form{driver.Parsed, driver.XML, driver.JSON} {
		if counts[form] == 0 {
			continue
		}
		answers, err := p.Answers(form, min(counts[form], len(ours)))
		if err != nil {
			return err
		}
		if err := checkAgreement(p.Title, form, answers, ours); err != nil {
			return err
		}
	}
	return nil
}

// decide times decisions on parsed requests. The first process is ours.
func (b *bench) decide(spec workload.Spec, processes []*contender.Process, table *report.Table) error {
	var trials []trial
	for _, p := range processes {
		trials = append(trials, trial{Process: p, form: driver.Parsed})
	}
	cells, samples, err := b.timeIntoTable(spec, trials, table)
	if err != nil {
		return err
	}
	ours, peers := cells[0], cells[1:]
	if spec.Kind == workload.Conditions {
		b.speedupRow("Decision, against the fastest XACML peer", ours, peers, func(report.Cell) bool { return true }, 3)
		return nil
	}
	b.speedupRow("Decision, against Balana", ours, peers, isBalana, 10)
	b.speedupRow("Decision, against the fastest other peer", ours, peers, func(c report.Cell) bool { return !isBalana(c) }, 5)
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
	cells, _, err := b.timeIntoTable(spec, trials, table)
	if err != nil {
		return err
	}
	b.speedupRow("XML in to XML out, against Balana", cells[1], cells[2:], isBalana, 10)
	b.speedupRow("JSON in to JSON out, against Balana's XML", cells[0], cells[2:], isBalana, 10)
	return nil
}

// timeIntoTable times the trials, and adds a cell for each to table.
func (b *bench) timeIntoTable(spec workload.Spec, trials []trial, table *report.Table) ([]report.Cell, []contender.Sample, error) {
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

// speedupRow adds a row that compares our time with that of the fastest peer that include accepts.
func (b *bench) speedupRow(measure string, ours report.Cell, peers []report.Cell, include func(report.Cell) bool, target float64) {
	best, detail := math.NaN(), "no such peer ran"
	for _, peer := range peers {
		if include(peer) && (math.IsNaN(best) || peer.Microseconds < best) {
			best, detail = peer.Microseconds, fmt.Sprintf("%s %s µs", peer.Engine, report.Number(peer.Microseconds))
		}
	}
	b.row(measure, ours.Workload, best/ours.Microseconds, report.AtLeast(target),
		fmt.Sprintf("%s µs; %s", report.Number(ours.Microseconds), detail))
}
