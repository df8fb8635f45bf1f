package measure

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"log"
	"slices"
	"sync"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/driver"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

// engines takes the measures decide and text, which set us beside the peers.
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
			if processes[i], _, errs[i] = peer.Start(ctx, f.dir); errs[i] == nil {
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
		if err := agree(p.Title, form, answers, ours); err != nil {
			return err
		}
	}
	return nil
}
