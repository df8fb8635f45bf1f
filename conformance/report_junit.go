package conformance

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
)

type junitReport struct {
	XMLName  xml.Name     `xml:"testsuites"`
	Tests    int          `xml:"tests,attr"`
	Failures int          `xml:"failures,attr"`
	Suites   []junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Failure *junitFailure `xml:"failure"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes JUnit XML, with a test suite for each section. The errata
// that were applied to a case are its output.
func (r *Report) WriteJUnit(w io.Writer) error {
	report := junitReport{Tests: len(r.outcomes), Failures: r.Failed()}
	for _, section := range r.sections() {
		suite := junitSuite{Name: section[0].name.section(), Tests: len(section), Failures: countFailed(section)}
		for _, o := range section {
			suite.Cases = append(suite.Cases, o.junit())
		}
		report.Suites = append(report.Suites, suite)
	}
	data, err := xml.MarshalIndent(report, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	return err
}

func (o outcome) junit() junitCase {
	c := junitCase{Name: o.name.stem, Class: o.name.section()}
	if o.failure != nil {
		summary, _, _ := strings.Cut(o.failure.Error(), "\n")
		c.Failure = &junitFailure{summary, o.failure.Error()}
	}
	for _, e := range o.errata {
		c.Output += fmt.Sprintf("Erratum (%s): %s Remedy: %s\n", e.section, e.fault, e.remedy)
	}
	return c
}
