package compare

import (
	"time"

	"github.com/trucon/trucon/xacml/internal/circuit"
	"github.com/trucon/trucon/xacml/internal/value"
)

// maxTimeRanges is how many of one time are related to one another.
const maxTimeRanges = 200

// defineTimeRanges relates the calls of time-in-range that test one time against
// constant bounds. They go round the clock, and so have no place among the classes.
// Bounds with a time zone look at the time in UTC, and those without at the local one.
func (m *model) defineTimeRanges() {
	type dial struct {
		time  *term
		zoned bool
	}
	var dials []dial
	ranges := map[dial][]*atom{}
	for _, a := range m.atoms {
		if a.fact != isTrue || a.term.kind != call || standardName(a.term.function) != "time-in-range" {
			continue
		}
		from, to := a.term.args[1], a.term.args[2]
		if from.kind != constant || to.kind != constant || from.values[0].HasZone() != to.values[0].HasZone() {
			continue
		}
		d := dial{a.term.args[0], from.values[0].HasZone()}
		if ranges[d] == nil {
			dials = append(dials, d)
		}
		ranges[d] = append(ranges[d], a)
	}
	for _, d := range dials {
		m.defineByTimes(ranges[d][:min(len(ranges[d]), maxTimeRanges)])
	}
}

// defineByTimes has the circuit choose a time where a range starts or has just
// ended. Any other is in the same ranges as the last of these before it.
func (m *model) defineByTimes(ranges []*atom) {
	var times value.Bag
	for _, a := range ranges {
		times = append(times, a.term.args[1].values[0], value.NewInstant(value.Time, a.term.args[2].values[0].Time().Add(time.Nanosecond)))
	}
	chosen, none := make([]wire, len(times)), circuit.True
	for i := range times[1:] {
		input := m.Input()
		chosen[i+1], none = m.And(none, input), m.And(none, input.Not())
	}
	chosen[0] = none
	for _, a := range ranges {
		var inside []wire
		for i := range times {
			if times[i].InRange(&a.term.args[1].values[0], &a.term.args[2].values[0]) {
				inside = append(inside, chosen[i])
			}
		}
		m.Define(a.wire, m.Any(inside...))
	}
}
