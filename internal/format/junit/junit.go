// Package junit writes the JUnit XML that CI servers show.
package junit

import (
	"encoding/xml"
	"fmt"
	"io"
)

// A Case is the outcome of one test.
type Case struct {
	Name  string `xml:"name,attr"`
	Suite string `xml:"classname,attr"`
	File  string `xml:"file,attr,omitempty"`
	Line  int    `xml:"line,attr,omitempty"`
	// Failure is nil if the test has passed.
	Failure *Failure `xml:"failure"`
	Output  string   `xml:"system-out,omitempty"`
}

// A Failure says what went wrong. Message is one line, and Text the whole report.
type Failure struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

type report struct {
	XMLName xml.Name `xml:"testsuites"`
	counts
	Suites []suite `xml:"testsuite"`
}

type suite struct {
	Name string `xml:"name,attr"`
	counts
	Cases []Case `xml:"testcase"`
}

type counts struct {
	Tests    int `xml:"tests,attr"`
	Failures int `xml:"failures,attr"`
}

func (n *counts) add(c Case) {
	n.Tests++
	if c.Failure != nil {
		n.Failures++
	}
}

// Write writes a report of cases. The cases of one Suite must be adjacent.
func Write(w io.Writer, cases []Case) error {
	var r report
	for i, c := range cases {
		if i == 0 || c.Suite != cases[i-1].Suite {
			r.Suites = append(r.Suites, suite{Name: c.Suite})
		}
		s := &r.Suites[len(r.Suites)-1]
		s.Cases = append(s.Cases, c)
		s.add(c)
		r.add(c)
	}
	data, err := xml.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	return err
}
