package policytest

import (
	"encoding/xml"
	"fmt"
	"io"
)

type junitCounts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
}

type junitReport struct {
	XMLName xml.Name `xml:"testsuites"`
	junitCounts
	Files []junitFile `xml:"testsuite"`
}

type junitFile struct {
	Name string `xml:"name,attr"`
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr"`
	Line    int           `xml:"line,attr"`
	Failure *junitFailure `xml:"failure"`
}

type junitFailure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes JUnit XML, with a test suite for each file.
func (r *Report) WriteJUnit(w io.Writer) error {
	report := junitReport{junitCounts: junitCounts{len(r.outcomes), r.Failed()}}
	for i, o := range r.outcomes {
		name := o.position.File
		if i == 0 || name != r.outcomes[i-1].position.File {
			report.Files = append(report.Files, junitFile{Name: name})
		}
		file, c := &report.Files[len(report.Files)-1], junitCase{Name: o.name, Class: name, File: name, Line: o.line()}
		if o.failure != nil {
			c.Failure = &junitFailure{o.failure.Error(), o.failure.text()}
			file.Failures++
		}
		file.Tests, file.Cases = file.Tests+1, append(file.Cases, c)
	}
	data, err := xml.MarshalIndent(report, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	}
	return err
}
