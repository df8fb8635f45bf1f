// Functiondoc writes the function reference, from the registry and a description
// of each function.
package main

//go:generate go run .

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/value"
)

const output = "../../../docs/functions.md"

func main() {
	text, err := page(function.NewRegistry(), sections())
	if err == nil {
		err = os.WriteFile(output, []byte(text), 0o644)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "functiondoc:", err)
		os.Exit(1)
	}
}

const introduction = `<!-- Written by "go generate ./xacml/internal/functiondoc". Edit the descriptions there. -->

# Functions

A FunctionId or MatchId is ~urn:oasis:names:tc:xacml:VERSION:function:NAME~. There are %d, folded here into families:
~T-equal~ with the version "1.0 for string" is ~urn:oasis:names:tc:xacml:1.0:function:string-equal~.

In a signature, ~[T]~ is a bag, and ~T…~ is any number of further arguments, or none. A designator or selector always
gives a bag. A MatchId must take two single values and give a boolean; the Match's own value comes first.
[XACML support](xacml.md) has the limits, and our reading where the standard leaves room.
`

// page returns the text of the reference. It fails if a function has no description,
// or a description no function.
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
		row, err := e.row(takeFamily(byName, e.pattern))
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

// A member is a function, with the data type that T stands for in its name.
type member struct {
	*function.Function
	dataType string
}

// A family is the functions of one entry.
type family []member

// takeFamily removes the functions that a pattern names from byName, and returns them.
func takeFamily(byName map[string]*function.Function, pattern string) (f family) {
	for k := value.String; k < value.Extension; k++ {
		dataType := k.Type().Name()
		name := strings.Replace(pattern, "*", dataType, 1)
		if found := byName[name]; found != nil {
			f = append(f, member{found, dataType})
			delete(byName, name)
		}
	}
	return f
}

// version returns the XACML version in the identifier of f, such as "1.0".
func version(f *function.Function) string {
	return strings.TrimSuffix(strings.TrimPrefix(f.ID, "urn:oasis:names:tc:xacml:"), ":function:"+f.Name())
}

// identifiers says under which version each member is, and for which types.
func (f family) identifiers() string {
	if len(f) == 1 {
		return version(f[0].Function)
	}
	types := map[string][]string{}
	for _, m := range f {
		types[version(m.Function)] = append(types[version(m.Function)], m.dataType)
	}
	var parts []string
	for _, v := range slices.Sorted(maps.Keys(types)) {
		parts = append(parts, v+" for "+strings.Join(types[v], ", "))
	}
	return strings.Join(parts, "; ")
}

// signature writes T wherever the members differ, and fails unless that
// describes them all.
func (f family) signature() (string, error) {
	var parts []string
	for i := range f[0].types() {
		part, ok := f.typeAt(i, func(member) string { return "" })
		if !ok {
			part, ok = f.typeAt(i, func(m member) string { return m.dataType })
		}
		if !ok {
			return "", fmt.Errorf("the family of %s has several signatures", f[0].Name())
		}
		parts = append(parts, part)
	}
	params := strings.Join(parts[1:], ", ")
	if f[0].Variadic {
		params += "…"
	}
	return params + " → " + parts[0], nil
}

// typeAt returns the ith type if all members have the same one. For each member,
// variable names the data type that is written as T.
func (f family) typeAt(i int, variable func(member) string) (common string, ok bool) {
	for _, m := range f {
		if len(m.Params) != len(f[0].Params) || m.Variadic != f[0].Variadic {
			return "", false
		}
		t := m.types()[i]
		name := t.Name()
		if name == variable(m) {
			name = "T"
		}
		if t.Bag {
			name = "[" + name + "]"
		}
		if common != "" && name != common {
			return "", false
		}
		common = name
	}
	return common, true
}

// types returns the type of the result, and then the types of the parameters.
func (m member) types() []function.Type { return append([]function.Type{m.Result}, m.Params...) }
