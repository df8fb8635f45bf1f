package policytest

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A scenario is a sequence of steps that start, affect and check sessions in one tenant.
type scenario struct {
	tenant string
	// tick is the simulated time between calls of [ucon.Service.Tick].
	tick time.Duration
	// steps start with those that set up the roles, subjects and objects.
	steps []step
}

// A step is one action or check of a scenario. do returns a *failure, or the error of a call
// that the service rejected.
type step struct {
	line int
	do   func(*scenarioRun) error
}

// A scenarioReader reads one scenario. It tracks the subjects, objects and sessions declared
// so far, so that later steps can be checked against them.
type scenarioReader struct {
	*reader
	scenario
	kinds    map[string]ucon.Kind // by the id of a subject or object
	objects  []string
	sessions map[string]bool
	// hasExpectation is set once a step checks something.
	hasExpectation bool
	// ticks counts those of all "advance" steps so far, to enforce maxTicks.
	ticks int64
}

// scenario reads the test n, whose fields are f. It only builds the steps: [scenario.run] runs them.
func (r *reader) scenario(n *yaml.Node, f fields) *scenario {
	s := scenarioReader{reader: r, kinds: map[string]ucon.Kind{}, sessions: map[string]bool{}}
	s.tenant = cmp.Or(r.nonEmpty(f["tenant"]), "test")
	s.tick = cmp.Or(r.duration(f["tick"]), time.Second)
	s.addStep(n, func(run *scenarioRun) error {
		_, err := run.PutTenant(operator, ucon.Tenant{ID: s.tenant})
		return err
	})
	for _, p := range r.pairs(f["roles"]) {
		role := ucon.Role{ID: p.name, Inherits: r.nonEmptyList(p.value)}
		s.addStep(p.key, func(run *scenarioRun) error { return run.putRole(role) })
	}
	s.entities(ucon.Subject, f["subjects"])
	s.entities(ucon.Object, f["objects"])
	errorsBefore := len(r.diagnostics)
	for _, item := range r.list(f["steps"]) {
		s.step(item)
	}
	if !s.hasExpectation && len(r.diagnostics) == errorsBefore {
		r.errorf(n, `this scenario expects nothing: its "steps" need a "start" or a "has"`)
	}
	return &s.scenario
}

func (s *scenarioReader) addStep(n *yaml.Node, do func(*scenarioRun) error) {
	s.steps = append(s.steps, step{n.Line, do})
}

// entities reads a list of ids, or a mapping of ids to attributes.
func (s *scenarioReader) entities(kind ucon.Kind, n *yaml.Node) {
	var entities []pair
	if s.isMapping(n) {
		entities = s.pairs(n)
	} else {
		for _, item := range s.list(n) {
			entities = append(entities, pair{name: s.nonEmpty(item), key: item})
		}
	}
	for _, p := range entities {
		if _, taken := s.kinds[p.name]; taken {
			s.errorf(p.key, "there is already a subject or object named %.100q", p.name)
		}
		s.kinds[p.name] = kind
		if kind == ucon.Object {
			s.objects = append(s.objects, p.name)
		}
		d := ucon.Definition{Kind: kind, ID: p.name, Tenants: []string{s.tenant}}
		s.addStep(p.key, func(run *scenarioRun) error {
			_, _, err := run.PutEntity(operator, d)
			return err
		})
		if p.value != nil && p.value.ShortTag() != "!!null" {
			s.set(p, 0)
		}
	}
}

// kindOf returns whether id is a subject or an object, and reports an error if it is
// neither.
func (s *scenarioReader) kindOf(id string, at *yaml.Node) (_ ucon.Kind, known bool) {
	kind, known := s.kinds[id]
	if !known && id != "" {
		s.errorf(at, `%.100q is not among the scenario's "subjects" or "objects"`, id)
	}
	return kind, known
}

func (s *scenarioReader) requireKind(want ucon.Kind, id string, at *yaml.Node) {
	if kind, known := s.kindOf(id, at); known && kind != want {
		s.errorf(at, `%.100q is not among the scenario's "%vs"`, id, want)
	}
}

// duration reads a duration such as 90s, 1h30m or 2d12h. It returns 0 if n is nil or
// invalid.
func (r *reader) duration(n *yaml.Node) time.Duration {
	const day, maxDays = 24 * time.Hour, 3660
	text := r.nonEmpty(n)
	days, rest, hasDays := strings.Cut(text, "d")
	if !hasDays {
		days, rest = "0", text
	}
	wholeDays, errDays := strconv.ParseUint(days, 10, 16)
	d, err := time.ParseDuration(cmp.Or(rest, "0"))
	if errDays == nil && err == nil && wholeDays <= maxDays && 0 <= d && d <= maxDays*day {
		d += time.Duration(wholeDays) * day
		if 0 < d && d <= maxDays*day {
			return d
		}
	}
	if text != "" {
		r.errorf(n, "expected a duration such as 90s, 61m or 2d12h, of at most %dd, not %.100q", maxDays, text)
	}
	return 0
}

// run runs the steps on a new service, and returns the first failure, or nil.
func (s *scenario) run(ctx context.Context, state *runState) *failure {
	run, err := newScenarioRun(ctx, state, s)
	if err != nil {
		return asFailure(err)
	}
	defer run.Close()
	for _, step := range s.steps {
		err := step.do(run)
		if err == nil {
			err = run.readAudit() // for coverage, and to explain a later failure
		}
		if err != nil {
			f := asFailure(err)
			f.line, f.when = step.line, state.clock.now()
			return f
		}
	}
	return nil
}

func categoryOf(kind ucon.Kind) string {
	if kind == ucon.Subject {
		return xacml.AccessSubject
	}
	return xacml.Resource
}

// maxTicks bounds the time and memory that one scenario takes.
const maxTicks = 200_000

// A verb is the key that says what a step does. optionKeys are the keys allowed beside it.
type verb struct {
	name       string
	optionKeys []string
	read       func(s *scenarioReader, n *yaml.Node, f fields)
}

func verbs() []verb {
	return []verb{
		{"start", []string{"action", "object", "as", "lease", "fulfils", "refused", "obligations", "advice"}, (*scenarioReader).start},
		{"set", []string{"for"}, func(s *scenarioReader, n *yaml.Node, f fields) {
			for _, p := range s.pairs(n) {
				s.set(p, s.duration(f["for"]))
			}
		}},
		{"grant", nil, forSubjects((*scenarioRun).grant)},
		{"withdraw", nil, forSubjects((*scenarioRun).withdraw)},
		{"duty", nil, forSubjects(func(run *scenarioRun, subject, duty string) error { return run.ReportDuty(operator, "", subject, duty) })},
		{"reset-duty", nil, forSubjects(func(run *scenarioRun, subject, duty string) error { return run.ResetDuty(operator, "", subject, duty) })},
		{"bytes", nil, (*scenarioReader).bytes},
		{"advance", nil, (*scenarioReader).advance},
		{"end", nil, (*scenarioReader).end},
	}
}

// step reads at most one verb, and what is expected after it.
func (s *scenarioReader) step(n *yaml.Node) {
	all := verbs()
	var keys []string
	var chosen *verb
	for _, p := range s.pairs(n) {
		switch i := slices.IndexFunc(all, func(v verb) bool { return v.name == p.name }); {
		case i >= 0 && chosen != nil:
			s.errorf(p.key, "a step does one thing: give %q a step of its own", p.name)
			return
		case i >= 0:
			chosen = &all[i]
			keys = slices.Concat([]string{p.name}, all[i].optionKeys)
		}
	}
	if chosen == nil { // so that the error for an unknown key lists the verbs
		for _, v := range all {
			keys = append(keys, v.name)
		}
	}
	f := s.fields(n, append(keys, "expect", "has")...)
	if chosen != nil {
		chosen.read(s, f[chosen.name], f)
	}
	for _, p := range s.nonEmptyPairs(f["expect"]) {
		s.expectSession(p)
	}
	for _, p := range s.nonEmptyPairs(f["has"]) {
		s.expectAttributes(p)
	}
}

func refusalReasons() []string {
	return []string{ucon.ReasonDenied, ucon.ReasonNotApplicable, ucon.ReasonIndeterminate, ucon.ReasonObligation, ucon.ReasonDuty}
}

func (s *scenarioReader) start(n *yaml.Node, f fields) {
	step := startStep{
		SessionRequest: ucon.SessionRequest{
			Subject: s.nonEmpty(n), Action: cmp.Or(s.nonEmpty(f["action"]), "read"), Object: s.nonEmpty(f["object"]),
			Lease: s.duration(f["lease"]), Fulfils: s.nonEmptyList(f["fulfils"]),
		},
		refused:     s.oneOf(f["refused"], "reason", refusalReasons()...),
		obligations: s.expectedObligations(f),
	}
	s.requireKind(ucon.Subject, step.Subject, n)
	switch {
	case f["object"] != nil:
		s.requireKind(ucon.Object, step.Object, f["object"])
	case len(s.objects) == 1:
		step.Object = s.objects[0]
	default:
		s.errorf(n, `this start needs an "object", as the scenario has %d`, len(s.objects))
	}
	step.name = cmp.Or(s.nonEmpty(f["as"]), step.Subject)
	s.hasExpectation = true
	s.addStep(n, func(run *scenarioRun) error { return run.start(step) })
	if step.refused != "" {
		return
	}
	s.sessions[step.name] = true
	// A session can fail its first check, and so end as it starts.
	if !slices.ContainsFunc(s.pairs(f["expect"]), func(p pair) bool { return p.name == step.name }) {
		s.addStep(n, func(run *scenarioRun) error { return run.expectState(step.name, string(ucon.Accessing)) })
	}
}

// set reads the attributes of one subject or object. With a lifetime, they are temporary.
func (s *scenarioReader) set(p pair, lifetime time.Duration) {
	kind, known := s.kindOf(p.name, p.key)
	if !known {
		return
	}
	stored := ucon.Attributes{}
	for _, a := range s.attributes(categoryOf(kind), p.value) {
		name, isTemporary := strings.CutPrefix(a.ID, finder.TemporaryPrefix)
		switch {
		case a.ID == "": // the error has been reported already
		case a.Issuer != "":
			s.errorf(a.key, "a stored attribute has no issuer")
		case isTemporary != (lifetime > 0):
			s.errorf(a.key, `a temporary attribute, and no other, is given by a step with "set" and "for"`)
		case isTemporary:
			s.addStep(a.key, func(run *scenarioRun) error { return run.setTemporary(kind, p.name, name, a.Values, lifetime) })
		case a.ID == xacml.Role && kind == ucon.Subject:
			s.addStep(a.key, func(run *scenarioRun) error { return run.setRoles(p.name, a.Values) })
		default:
			stored[a.ID] = a.Values
		}
	}
	if len(stored) > 0 {
		s.addStep(p.key, func(run *scenarioRun) error {
			_, err := run.PatchEntity(operator, kind, p.name, stored)
			return err
		})
	}
}

// forSubjects reads a mapping of subjects to one or more roles or duties.
func forSubjects(do func(run *scenarioRun, subject, name string) error) func(*scenarioReader, *yaml.Node, fields) {
	return func(s *scenarioReader, n *yaml.Node, _ fields) {
		for _, p := range s.nonEmptyPairs(n) {
			s.requireKind(ucon.Subject, p.name, p.key)
			for _, name := range s.nonEmptyList(p.value) {
				s.addStep(p.key, func(run *scenarioRun) error { return do(run, p.name, name) })
			}
		}
	}
}

func (s *scenarioReader) requireSession(name string, at *yaml.Node) {
	if !s.sessions[name] && name != "" {
		s.errorf(at, `no session named %.100q has started: a session is named by "as", or else after its subject`, name)
	}
}

// bytes reads the total of bytes that each named session reports as transferred.
func (s *scenarioReader) bytes(n *yaml.Node, _ fields) {
	for _, p := range s.nonEmptyPairs(n) {
		s.requireSession(p.name, p.key)
		text := s.nonEmpty(p.value)
		total, err := strconv.ParseUint(text, 10, 63)
		if err != nil && text != "" {
			s.errorf(p.value, "expected a whole number of bytes, not %.100q", text)
		}
		s.addStep(p.key, func(run *scenarioRun) error {
			_, err := run.RenewSession(operator, run.sessions[p.name], int64(total))
			return err
		})
	}
}

func (s *scenarioReader) advance(n *yaml.Node, _ fields) {
	d := s.duration(n)
	s.ticks += min(int64(d/s.tick), maxTicks+1)
	if s.ticks > maxTicks {
		s.errorf(n, `the scenario takes more than %d ticks of %v: give it a longer one, such as "tick: 1h"`, maxTicks, s.tick)
		s.ticks = 0 // so that the next step does not repeat the error
	}
	s.addStep(n, func(run *scenarioRun) error { return run.advance(d) })
}

func (s *scenarioReader) end(n *yaml.Node, _ fields) {
	for _, name := range s.nonEmptyList(n) {
		s.requireSession(name, n)
		s.addStep(n, func(run *scenarioRun) error {
			_, err := run.EndSession(operator, run.sessions[name], 0)
			return err
		})
	}
}

// expectSession reads an entry of "expect": a session's name, and its state or why it ended.
func (s *scenarioReader) expectSession(p pair) {
	s.requireSession(p.name, p.key)
	choices := slices.Concat([]string{string(ucon.Accessing), string(ucon.Ended)}, refusalReasons(), []string{ucon.ReasonLeaseExpired})
	want := s.oneOf(p.value, "state or reason", choices...)
	s.addStep(p.key, func(run *scenarioRun) error { return run.expectState(p.name, want) })
}

// expectAttributes reads an entry of "has": a subject or object, and the attributes that it must have.
func (s *scenarioReader) expectAttributes(p pair) {
	kind, _ := s.kindOf(p.name, p.key)
	for _, a := range s.nonEmptyPairs(p.value) {
		want := namedBag{a.name, s.literals(a.value)}
		s.hasExpectation = true
		s.addStep(a.key, func(run *scenarioRun) error { return run.expectAttribute(kind, p.name, want) })
	}
}
