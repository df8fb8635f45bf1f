package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
)

const introduction = `<!-- Written by "go generate ./xacml/internal/functiondoc". Edit the descriptions there. -->

# Functions

A FunctionId or MatchId is ~urn:oasis:names:tc:xacml:VERSION:function:NAME~. There are %d, folded here into families:
~T-equal~ with the version "1.0 for string" is ~urn:oasis:names:tc:xacml:1.0:function:string-equal~.

In a signature, ~[T]~ is a bag, and ~T…~ is any number of further arguments, or none. A designator or selector always
gives a bag. A MatchId must take two single values and give a boolean; the Match's own value comes first.
[XACML support](xacml.md) has the limits, and our reading where the standard leaves room.
`

// page fails if a function has no description, or a description no function.
func page(registry *function.Registry, sections []section) (string, error) {
	byName, ids := map[string]*function.Function{}, registry.IDs()
	var superseded []string
	for _, id := range ids { // in order, so that the latest version stays
		f := registry.Lookup(id)
		if old := byName[f.Name()]; old != nil {
			superseded = append(superseded, "`"+old.Name()+"`")
		}
		byName[f.Name()] = f
	}
	var b strings.Builder
	fmt.Fprintf(&b, strings.ReplaceAll(introduction, "~", "`"), len(ids))
	for _, s := range sections {
		if err := s.write(&b, byName); err != nil {
			return "", err
		}
	}
	if len(byName) > 0 {
		return "", fmt.Errorf("no description of %s", strings.Join(slices.Sorted(maps.Keys(byName)), ", "))
	}
	b.WriteString("\n## Deprecated identifiers\n\n")
	b.WriteString(wrap("These 3.0 functions also work under the version 1.0, where those on XPath take strings: " +
		strings.Join(superseded, ", ") + "."))
	return b.String(), nil
}

func (s section) write(b *strings.Builder, byName map[string]*function.Function) error {
	var rows [][]string
	shared := true
	for _, e := range s.entries {
		row, err := e.row(take(byName, e.pattern))
		if err != nil {
			return err
		}
		rows = append(rows, row)
		shared = shared && row[3] == rows[0][3]
	}
	header := []string{"Name", "Signature", "Result", "Version"}
	if shared {
		header, s.note = header[:3], s.note+" The version is "+rows[0][3]+"."
	}
	fmt.Fprintf(b, "\n## %s\n\n", s.title)
	if s.note != "" {
		b.WriteString(wrap(s.note) + "\n")
	}
	fmt.Fprintf(b, "| %s |\n|%s\n", strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range rows {
		fmt.Fprintf(b, "| %s |\n", strings.Join(row[:len(header)], " | "))
	}
	return nil
}

func (e entry) row(f family) (_ []string, err error) {
	if len(f) == 0 || e.description == "" {
		return nil, fmt.Errorf("%s names no function, or says nothing", e.pattern)
	}
	signature := higherOrderSignatures()[e.pattern]
	if signature == "" {
		signature, err = f.signature()
	}
	name := strings.Replace(e.pattern, "*", "T", 1)
	return []string{"`" + name + "`", "`" + signature + "`", e.description, f.identifiers()}, err
}

func wrap(paragraph string) string {
	const width = 120
	var lines []string
	for word := range strings.FieldsSeq(paragraph) {
		if last := len(lines) - 1; last >= 0 && len(lines[last])+len(word) < width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return strings.Join(lines, "\n") + "\n"
}
