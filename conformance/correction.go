package conformance

import (
	"maps"
	"regexp"
	"strings"

	"github.com/trucon/trucon/conformance/internal/message"
)

// An erratum is a fault in the files of some cases.
type erratum struct {
	// cases matches the whole names of the cases that have the fault.
	cases *regexp.Regexp
	// version2 is set if they are those of the XACML 2.0 suite.
	version2 bool
	// section is where the standard settles the matter.
	section string
	// fault says what is wrong, and remedy what is done about it.
	fault, remedy string
	correction    correction
}

// A correction edits a case's files in memory, and reports whether it found all
// that it looks for. It never sees the engine's answer.
type correction func(c *testCase) bool

// correct applies errata to a case, and returns those that applied.
func (c *testCase) correct(errata []*erratum) (applied []*erratum) {
	for _, e := range errata {
		if e.isAbout(c) && e.correction(c) {
			applied = append(applied, e)
		}
	}
	return applied
}

// isAbout reports whether e names the case. It checks the version of XACML too, since
// the two suites have cases of the same names.
func (e *erratum) isAbout(c *testCase) bool {
	namespace := message.Namespace
	if e.version2 {
		namespace = message.Version2ContextNamespace
	}
	return e.cases.MatchString(c.name.stem) && strings.Contains(c.files[c.name.file(responseFile)], namespace)
}

// caseNames compiles a pattern that must match a whole name.
func caseNames(names string) *regexp.Regexp { return regexp.MustCompile("^(?:" + names + ")$") }

// has looks for a pattern in the file with the given ending, and edits nothing.
func has(ending, pattern string) correction { return replace(ending, pattern, "$0") }

// lacks is the opposite of has.
func lacks(ending, pattern string) correction {
	found := has(ending, pattern)
	return func(c *testCase) bool { return !found(c) }
}

// replace replaces each match of a pattern in the file with the given ending.
func replace(ending, pattern, replacement string) correction {
	compiled := regexp.MustCompile(pattern)
	return func(c *testCase) bool {
		file := c.name.file(ending)
		if !compiled.MatchString(c.files[file]) {
			return false
		}
		c.files[file] = compiled.ReplaceAllString(c.files[file], replacement)
		return true
	}
}

// allOf makes all the corrections, or none.
func allOf(corrections ...correction) correction {
	return func(c *testCase) bool {
		original := maps.Clone(c.files)
		for _, correct := range corrections {
			if !correct(c) {
				c.files = original
				return false
			}
		}
		return true
	}
}

// either makes the first correction, or else the second.
func either(first, second correction) correction {
	return func(c *testCase) bool { return first(c) || second(c) }
}

// addFile adds a file that the case lacks.
func addFile(file, text string) correction {
	return func(c *testCase) bool {
		_, present := c.files[file]
		if !present {
			c.files[file] = text
		}
		return !present
	}
}

// mustRefuse adds the instruction to refuse the policy with the given ending.
func mustRefuse(ending string) correction {
	return func(c *testCase) bool {
		return addFile(c.name.file(specialFile), "The policy in "+c.name.file(ending)+" will be rejected.")(c)
	}
}
