// Package measure takes the benchmark's measures.
package measure

import (
	"context"
	"fmt"
	"log"
	"path/filepath"
	"slices"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/workload"
)

// A measure adds rows to the report. It has several names if they share costly set-up.
type measure struct {
	names []string
	run   func(*bench, context.Context) error
}

func measures() []measure {
	return []measure{
		{[]string{"decide", "text"}, (*bench).engines},
		{[]string{"scale"}, (*bench).scale},
		{[]string{"http"}, (*bench).http},
		{[]string{"cores"}, (*bench).cores},
		{[]string{"load"}, (*bench).load},
		{[]string{"session-heap", "idle", "revocation", "stored", "policy-change"}, (*bench).sessions},
		{[]string{"neighbours"}, (*bench).neighbours},
		{[]string{"growth"}, (*bench).growth},
		{[]string{"audit"}, (*bench).audit},
		{[]string{"files"}, (*bench).files},
		{clusterNames(), (*bench).cluster},
	}
}

// Names returns the names of the measures.
func Names() (names []string) {
	for _, m := range measures() {
		names = append(names, m.names...)
	}
	return names
}

// Options say what to measure.
type Options struct {
	// Root is the repository's top folder, and Out takes all that is built or generated.
	// Both are absolute.
	Root, Out string
	// Measures, Workloads and Peers name those to run. Workloads applies to
	// decide and text; the other measures have theirs fixed by their targets.
	Measures, Workloads, Peers []string
	// Neighbours name those of the measure neighbours.
	Neighbours []string
	// Against, if set, is a git revision. The measures of the engine and of usage control
	// then also run on a build of it, in turns with the working tree.
	Against string
	// Quick is for testing the harness: runs are too short to trust, peers answer only some
	// requests, and there are a hundredth of the subjects and sessions.
	Quick bool
}

type bench struct {
	Options
	pace     pace
	report   report.Report
	programs map[string]*contender.Program
	folders  map[string]folder
	// baseline is nil unless Against is set.
	baseline *baseline
}

// A folder is a workload that has been written out.
type folder struct {
	name, dir string
	requests  int
	// large is set if it has 10,000 rules or more.
	large bool
}

// Run takes the measures, and logs its progress. A missed target is no error,
// but engines that disagree are.
func Run(ctx context.Context, options Options) (*report.Report, error) {
	b := &bench{Options: options, pace: fullPace, programs: map[string]*contender.Program{}, folders: map[string]folder{}}
	if b.Quick {
		b.pace = quickPace
		b.note("**A quick run: its figures mean little.**")
	}
	if b.Against != "" {
		if err := b.buildBaseline(ctx); err != nil {
			return nil, err
		}
	}
	ours, err := contender.Trucon.Build(ctx, b.module(), b.bin())
	if err != nil {
		return nil, err
	}
	b.programs[ours.Name] = ours
	for _, m := range measures() {
		if slices.ContainsFunc(m.names, b.wants) {
			if err := m.run(b, ctx); err != nil {
				return nil, err
			}
		}
	}
	return &b.report, ctx.Err()
}

func (b *bench) wants(measure string) bool { return slices.Contains(b.Measures, measure) }

func (b *bench) module() string { return filepath.Join(b.Root, "bench") }

func (b *bench) bin() string { return filepath.Join(b.Out, "bin") }

func (b *bench) ours() *contender.Program { return b.programs[contender.Trucon.Name] }

func (b *bench) note(format string, arguments ...any) {
	b.report.Notes = append(b.report.Notes, fmt.Sprintf(format, arguments...))
}

// row adds a figure and its target to the report.
func (b *bench) row(measure, name string, value float64, target report.Target, detail string) {
	b.report.Rows = append(b.report.Rows, report.Row{Measure: measure, Case: name, Detail: detail, Value: value, Target: target})
}

// peer returns c's driver, or nil if it is not wanted or cannot be built.
func (b *bench) peer(ctx context.Context, c contender.Contender) *contender.Program {
	program, tried := b.programs[c.Name]
	if tried {
		return program
	}
	if !slices.Contains(b.Peers, c.Name) {
		b.note("%s was left out.", c.Title)
	} else if built, err := c.Build(ctx, b.module(), b.bin()); err != nil {
		log.Printf("going on without %s: %v", c.Title, err)
		b.note("**%s could not be fetched or built**, and is in no comparison.", c.Title)
	} else {
		program = built
	}
	b.programs[c.Name] = program
	return program
}

// folder generates a workload, once in a run.
func (b *bench) folder(spec workload.Spec) (folder, error) {
	if f, ok := b.folders[spec.Name]; ok {
		return f, nil
	}
	w, err := spec.Generate(filepath.Join(b.Root, "..", "shared"))
	if err != nil {
		return folder{}, err
	}
	f := folder{spec.Name, filepath.Join(b.Out, "work", spec.Name), len(w.Requests), len(w.Documents) >= 1_000 || spec.Kind == workload.Paths}
	b.folders[spec.Name] = f
	return f, w.Write(f.dir)
}

// startTenants runs our driver on the workload with n tenants.
func (b *bench) startTenants(ctx context.Context, n int) (*contender.Process, folder, error) {
	f, err := b.folder(workload.TenantSpec(n))
	if err != nil {
		return nil, f, err
	}
	process, _, err := b.ours().Start(ctx, f.dir)
	return process, f, err
}
