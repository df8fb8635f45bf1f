// Package lint finds likely mistakes in policies that compile.
//
// What it says of a rule holds for every request, whatever the number of values of
// an attribute. Where finding out would take more than a little work, it says nothing.
package lint

import (
	"fmt"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/source"
)

// A Finding is a likely mistake.
type Finding struct {
	diagnostic.Diagnostic
	Name, Summary, Suggestion string
}

// CanBeSilenced reports whether a comment can silence f.
func (f Finding) CanBeSilenced() bool { return f.Name != unknownSilencing }

// A Linter examines a set of documents, one after the other.
type Linter struct {
	// Obligation, if set, says what is wrong with an obligation or advice.
	Obligation func(*Obligation) error

	findings    []Finding
	usages      usages
	temporaries temporaries
}

// A document is one that is being examined.
type document struct {
	*Linter
	file     string
	lines    *source.Lines
	isLegacy bool
	silenced silences
	atoms    atoms
	// walked are the expressions whose parts have been looked at, as they were written.
	walked  map[*outline.Expr]bool
	counts  map[string]int
	repeats map[repeatKey]*repeat
}

// Examine takes the text of a document, and the root that it was compiled to.
func (l *Linter) Examine(text string, root *eval.Node) {
	d := &document{
		Linter: l, file: root.Policy.Identity.Position.File, lines: source.NewLines(text), isLegacy: isLegacy(text),
		atoms: newAtoms(), counts: map[string]int{}, repeats: map[repeatKey]*repeat{},
	}
	d.readSilences(text)
	d.policy(root, nil)
}

// Findings returns all that was found. isWhole tells that no document of the set
// was left out.
func (l *Linter) Findings(isWhole bool) []Finding {
	l.usages.report()
	if isWhole {
		l.temporaries.report()
	}
	return l.findings
}

func (d *document) position(offset int) diagnostic.Position {
	line, column := d.lines.Locate(offset)
	return diagnostic.Position{File: d.file, Line: line, Column: column}
}

// limit is how many findings of one name a file may have.
const limit = 200

// warn reports whether it has added a finding.
func (d *document) warn(name string, offset int, message, suggestion string) bool {
	if d.silenced.covers(name, offset) || d.counts[name] > limit {
		return false
	}
	if d.counts[name]++; d.counts[name] > limit {
		message, suggestion = fmt.Sprintf("more than %d of this kind in this file; the rest are left out", limit), ""
	}
	found := diagnostic.Diagnostic{Position: d.position(offset), Warning: true, Message: message}
	d.findings = append(d.findings, Finding{found, name, summaries[name], suggestion})
	return true
}

type repeatKey struct{ name, about string }

type repeat struct {
	finding, count int
	message        string
}

// warnOnce is warn for a mistake that tends to be made throughout a file. Those
// about the same thing are counted in the first.
func (d *document) warnOnce(name, about string, offset int, message, suggestion string) {
	switch first := d.repeats[repeatKey{name, about}]; {
	case first == nil:
		if d.warn(name, offset, message, suggestion) {
			d.repeats[repeatKey{name, about}] = &repeat{finding: len(d.findings) - 1, message: d.findings[len(d.findings)-1].Message}
		}
	case !d.silenced.covers(name, offset):
		first.count++
		d.findings[first.finding].Message = fmt.Sprintf("%s (and %d more like it in this file)", first.message, first.count)
	}
}
