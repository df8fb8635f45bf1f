package policytest

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// maxTicks bounds the time and memory that one scenario takes.
const maxTicks = 200_000

// A verb is what a step does. Its options are the keys that may stand beside it.
type verb struct {
	name    string
	options []string
	read    func(s *scenarioReader, n *yaml.Node, f fields)
}

func verbs() []verb {
	return []verb{
		{"start", []string{"action", "object", "as", "lease", "fulfils", "refused", "obligations", "advice"}, (*scenarioReader).start},
		{"set", []string{"for"}, func(s *scenarioReader, n *yaml.Node, f fields) {
			for _, p := range s.pairs(n) {
				s.set(p, s.duration(f["for"]))
			}
		}},
		{"grant", nil, forSubjects((*stage).grant)},
		{"withdraw", nil, forSubjects((*stage).withdraw)},
		{"duty", nil, forSubjects(func(st *stage, subject, duty string) error { return st.ReportDuty(operator, "", subject, duty) })},
		{"reset-duty", nil, forSubjects(func(st *stage, subject, duty string) error { return st.ResetDuty(operator, "", subject, duty) })},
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
			s.fault(p.key, "a step does one thing: give %q a step of its own", p.name)
			return
		case i >= 0:
			chosen, keys = &all[i], slices.Concat([]string{p.name}, all[i].options)
		}
	}
	for i := 0; chosen == nil && i < len(all); i++ {
		keys = append(keys, all[i].name)
	}
	f := s.fields(n, append(keys, "expect", "has")...)
	if chosen != nil {
		chosen.read(s, f[chosen.name], f)
	}
	for _, p := range s.some(f["expect"]) {
		s.expect(p)
	}
	for _, p := range s.some(f["has"]) {
		s.has(p)
	}
}

// some is pairs for a mapping that would say nothing if it were empty.
func (r *reader) some(n *yaml.Node) []pair {
	if m := r.resolve(n); m != nil && m.Kind == yaml.MappingNode && len(m.Content) == 0 {
		r.fault(n, "this must not be empty")
	}
	return r.pairs(n)
}

func refusalReasons() []string {
	return []string{ucon.ReasonDenied, ucon.ReasonNotApplicable, ucon.ReasonIndeterminate, ucon.ReasonObligation, ucon.ReasonDuty}
}

func (s *scenarioReader) start(n *yaml.Node, f fields) {
	w := start{
		SessionRequest: ucon.SessionRequest{
			Subject: s.word(n), Action: cmp.Or(s.word(f["action"]), "read"), Object: s.word(f["object"]),
			Lease: s.duration(f["lease"]), Fulfils: s.words(f["fulfils"]),
		},
		refused: s.oneOf(f["refused"], "reason", refusalReasons()...),
		notices: s.notices(f),
	}
	s.mustBe(ucon.Subject, w.Subject, n)
	switch {
	case f["object"] != nil:
		s.mustBe(ucon.Object, w.Object, f["object"])
	case len(s.objects) == 1:
		w.Object = s.objects[0]
	default:
		s.fault(n, `this start needs an "object", as the scenario has %d`, len(s.objects))
	}
	w.name, s.expects = cmp.Or(s.word(f["as"]), w.Subject), true
	s.add(n, func(st *stage) error { return st.start(w) })
	if w.refused != "" {
		return
	}
	// A session can fail its first check, and so end as it starts.
	if s.sessions[w.name] = true; !slices.ContainsFunc(s.pairs(f["expect"]), func(p pair) bool { return p.name == w.name }) {
		s.add(n, func(st *stage) error { return st.expect(w.name, string(ucon.Accessing)) })
	}
}

// set reads the attributes of one subject or object. With a lifetime, they are temporary.
func (s *scenarioReader) set(p pair, lifetime time.Duration) {
	kind, known := s.kind(p.name, p.key)
	if !known {
		return
	}
	stored := ucon.Attributes{}
	for _, a := range s.attributes(categoryOf(kind), p.value) {
		name, isTemporary := strings.CutPrefix(a.ID, finder.TemporaryPrefix)
		switch {
		case a.ID == "": // it has been reported
		case a.Issuer != "":
			s.fault(a.key, "a stored attribute has no issuer")
		case isTemporary != (lifetime > 0):
			s.fault(a.key, `a temporary attribute, and no other, is given by a step with "set" and "for"`)
		case isTemporary:
			s.add(a.key, func(st *stage) error { return st.setTemporary(kind, p.name, name, a.Values, lifetime) })
		case a.ID == xacml.Role && kind == ucon.Subject:
			s.add(a.key, func(st *stage) error { return st.setRoles(p.name, a.Values) })
		default:
			stored[a.ID] = a.Values
		}
	}
	if len(stored) > 0 {
		s.add(p.key, func(st *stage) error { _, err := st.PatchEntity(operator, kind, p.name, stored); return err })
	}
}

// forSubjects reads a mapping of subjects to one or more roles or duties.
func forSubjects(do func(st *stage, subject, name string) error) func(*scenarioReader, *yaml.Node, fields) {
	return func(s *scenarioReader, n *yaml.Node, _ fields) {
		for _, p := range s.some(n) {
			s.mustBe(ucon.Subject, p.name, p.key)
			for _, name := range s.words(p.value) {
				s.add(p.key, func(st *stage) error { return do(st, p.name, name) })
			}
		}
	}
}

func (s *scenarioReader) mustBeSession(name string, at *yaml.Node) {
	if !s.sessions[name] && name != "" {
		s.fault(at, `no session named %.100q has started: a session is named by "as", or else after its subject`, name)
	}
}

func (s *scenarioReader) bytes(n *yaml.Node, _ fields) {
	for _, p := range s.some(n) {
		s.mustBeSession(p.name, p.key)
		text := s.word(p.value)
		total, err := strconv.ParseUint(text, 10, 63)
		if err != nil && text != "" {
			s.fault(p.value, "expected a whole number of bytes, not %.100q", text)
		}
		s.add(p.key, func(st *stage) error {
			_, err := st.RenewSession(operator, st.sessions[p.name], int64(total))
			return err
		})
	}
}

func (s *scenarioReader) advance(n *yaml.Node, _ fields) {
	d := s.duration(n)
	if s.ticks += min(int64(d/s.tick), maxTicks+1); s.ticks > maxTicks {
		s.fault(n, `the scenario takes more than %d ticks of %v: give it a longer one, such as "tick: 1h"`, maxTicks, s.tick)
		s.ticks = 0
	}
	s.add(n, func(st *stage) error { return st.advance(d) })
}

func (s *scenarioReader) end(n *yaml.Node, _ fields) {
	for _, name := range s.words(n) {
		s.mustBeSession(name, n)
		s.add(n, func(st *stage) error { _, err := st.EndSession(operator, st.sessions[name], 0); return err })
	}
}

func (s *scenarioReader) expect(p pair) {
	s.mustBeSession(p.name, p.key)
	choices := slices.Concat([]string{string(ucon.Accessing), string(ucon.Ended)}, refusalReasons(), []string{ucon.ReasonLeaseExpired})
	want := s.oneOf(p.value, "state or reason", choices...)
	s.add(p.key, func(st *stage) error { return st.expect(p.name, want) })
}

func (s *scenarioReader) has(p pair) {
	kind, _ := s.kind(p.name, p.key)
	for _, a := range s.some(p.value) {
		want := namedBag{a.name, s.literals(a.value)}
		s.expects = true
		s.add(a.key, func(st *stage) error { return st.has(kind, p.name, want) })
	}
}
