package conformance

import "slices"

// A Report holds the outcome of each case that was run.
type Report struct {
	// outcomes are in order of section.
	outcomes []outcome
	errata   []*erratum
}

type outcome struct {
	name caseName
	// failure is nil if the case passed. Its first line is a summary.
	failure error
	errata  []*erratum
}

// Failed returns the number of cases that failed.
func (r *Report) Failed() int { return countFailed(r.outcomes) }

func countFailed(outcomes []outcome) (n int) {
	for _, o := range outcomes {
		if o.failure != nil {
			n++
		}
	}
	return n
}

// sections splits the outcomes by section.
func (r *Report) sections() (sections [][]outcome) {
	for i, o := range r.outcomes {
		if i == 0 || o.name.section() != r.outcomes[i-1].name.section() {
			sections = append(sections, nil)
		}
		sections[len(sections)-1] = append(sections[len(sections)-1], o)
	}
	return sections
}

// corrected returns the names of the cases that an erratum was applied to.
func (r *Report) corrected(e *erratum) (names []string) {
	for _, o := range r.outcomes {
		if slices.Contains(o.errata, e) {
			names = append(names, o.name.stem)
		}
	}
	return names
}
