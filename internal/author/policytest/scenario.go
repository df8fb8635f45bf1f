package policytest

import (
	"cmp"
	"context"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A scenario is sessions in one tenant, and what happens to them.
type scenario struct {
	tenant string
	tick   time.Duration
	// steps start with those that set up the roles, subjects and objects.
	steps []step
}

// A step does something on a stage, or checks something there. Its error is a
// *failure, or that of a call which the service has turned down.
type step struct {
	line int
	do   func(*stage) error
}

// A scenarioReader knows the names that the steps so far have brought in.
type scenarioReader struct {
	*reader
	scenario
	kinds    map[string]ucon.Kind
	objects  []string
	sessions map[string]bool
	// expects is set once a step can fail.
	expects bool
	ticks   int64
}

func (r *reader) scenario(n *yaml.Node, f fields) *scenario {
	s := scenarioReader{reader: r, kinds: map[string]ucon.Kind{}, sessions: map[string]bool{}}
	s.tenant, s.tick = cmp.Or(r.word(f["tenant"]), "test"), cmp.Or(r.duration(f["tick"]), time.Second)
	s.add(n, func(st *stage) error { _, err := st.PutTenant(operator, ucon.Tenant{ID: s.tenant}); return err })
	for _, p := range r.pairs(f["roles"]) {
		role := ucon.Role{ID: p.name, Inherits: r.words(p.value)}
		s.add(p.key, func(st *stage) error { return st.putRole(role) })
	}
	s.entities(ucon.Subject, f["subjects"])
	s.entities(ucon.Object, f["objects"])
	faults := len(r.faults)
	for _, item := range r.list(f["steps"]) {
		s.step(item)
	}
	if !s.expects && len(r.faults) == faults {
		r.fault(n, `this scenario expects nothing: its "steps" need a "start" or a "has"`)
	}
	return &s.scenario
}

func (s *scenarioReader) add(n *yaml.Node, do func(*stage) error) {
	s.steps = append(s.steps, step{n.Line, do})
}

// entities reads a list of ids, or a mapping of ids to attributes.
func (s *scenarioReader) entities(kind ucon.Kind, n *yaml.Node) {
	var entities []pair
	if s.isMapping(n) {
		entities = s.pairs(n)
	} else {
		for _, item := range s.list(n) {
			entities = append(entities, pair{name: s.word(item), key: item})
		}
	}
	for _, p := range entities {
		if _, taken := s.kinds[p.name]; taken {
			s.fault(p.key, "there is already a subject or object named %.100q", p.name)
		}
		if s.kinds[p.name] = kind; kind == ucon.Object {
			s.objects = append(s.objects, p.name)
		}
		d := ucon.Definition{Kind: kind, ID: p.name, Tenants: []string{s.tenant}}
		s.add(p.key, func(st *stage) error { _, _, err := st.PutEntity(operator, d); return err })
		if p.value != nil && p.value.ShortTag() != "!!null" {
			s.set(p, 0)
		}
	}
}

// kind returns that of the subject or object which a step names.
func (s *scenarioReader) kind(id string, at *yaml.Node) (_ ucon.Kind, known bool) {
	kind, known := s.kinds[id]
	if !known && id != "" {
		s.fault(at, `%.100q is not among the scenario's "subjects" or "objects"`, id)
	}
	return kind, known
}

func (s *scenarioReader) mustBe(want ucon.Kind, id string, at *yaml.Node) {
	if kind, known := s.kind(id, at); known && kind != want {
		s.fault(at, `%.100q is not among the scenario's "%vs"`, id, want)
	}
}

// duration reads one such as 90s, 1h30m or 2d12h. It is 0 if there is none.
func (r *reader) duration(n *yaml.Node) time.Duration {
	const day, longest = 24 * time.Hour, 3660
	text := r.word(n)
	days, rest, hasDays := strings.Cut(text, "d")
	if !hasDays {
		days, rest = "0", text
	}
	wholeDays, errDays := strconv.ParseUint(days, 10, 16)
	d, err := time.ParseDuration(cmp.Or(rest, "0"))
	if errDays == nil && err == nil && wholeDays <= longest && 0 <= d && d <= longest*day {
		if d += time.Duration(wholeDays) * day; 0 < d && d <= longest*day {
			return d
		}
	}
	if text != "" {
		r.fault(n, "expected a duration such as 90s, 61m or 2d12h, of at most %dd, not %.100q", longest, text)
	}
	return 0
}

func (s *scenario) run(ctx context.Context, t *trial) *failure {
	st, err := newStage(ctx, t, s)
	if err != nil {
		return asFailure(err)
	}
	defer st.Close()
	for _, step := range s.steps {
		err := step.do(st)
		if err == nil {
			err = st.review()
		}
		if err != nil {
			f := asFailure(err)
			f.line, f.when = step.line, t.clock.now()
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
