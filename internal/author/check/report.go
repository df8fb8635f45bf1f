package check

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/trucon/trucon/xacml"
)

// WriteText writes "FILE:LINE:COLUMN: error|warning: message" for each finding. Indented
// below it are the source line, a caret under the column, and any suggestion.
func WriteText(w io.Writer, findings []xacml.Finding) error {
	const indent = "    "
	out := bufio.NewWriter(w)
	for _, f := range findings {
		fmt.Fprintln(out, escapeControls(f.String()))
		if line := f.Before + f.After; line != "" {
			fmt.Fprintf(out, "%s%s\n%[1]s%[3]s^\n", indent, line, strings.Repeat(" ", terminalWidth(f.Before)))
		}
		if f.Suggestion != "" {
			fmt.Fprintln(out, indent+escapeControls(f.Suggestion))
		}
		if f.CanBeSilenced {
			fmt.Fprintf(out, "%sif it is meant: <!-- trucon:ignore %s -->\n", indent, f.Name)
		}
	}
	return out.Flush()
}

// escapeControls escapes unprintable characters, so that a file name cannot add a line to
// the output or send commands to a terminal.
func escapeControls(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// terminalWidth returns the number of columns that text takes in a terminal.
func terminalWidth(text string) (n int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me): // a combining mark takes no column
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}

// A JSONFinding is a finding as docs/authoring.md describes it.
type JSONFinding struct {
	File       string `json:"file"`
	Line       int    `json:"line"`
	Column     int    `json:"column"`
	Severity   string `json:"severity"`
	Name       string `json:"name"`
	Message    string `json:"message"`
	Suggestion string `json:"suggestion,omitempty"`
	Source     string `json:"source,omitempty"`
}

// WriteJSON writes an object whose member "diagnostics" has the findings.
func WriteJSON(w io.Writer, findings []xacml.Finding) error {
	return writeIndented(w, jsonObject{"diagnostics": JSONFindings(findings)})
}

// JSONFindings converts findings to the form that [WriteJSON] writes.
func JSONFindings(findings []xacml.Finding) []JSONFinding {
	list := make([]JSONFinding, len(findings))
	for i, f := range findings {
		list[i] = JSONFinding{
			File: f.Position.File, Line: f.Position.Line, Column: f.Position.Column,
			Severity: severity(&f), Name: f.Name, Message: f.Message, Suggestion: f.Suggestion,
			Source: f.Before + f.After,
		}
	}
	return list
}

type jsonObject = map[string]any

func writeIndented(w io.Writer, document jsonObject) error {
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// WriteSARIF writes a SARIF 2.1.0 log, with one SARIF rule for each distinct Finding.Name.
func WriteSARIF(w io.Writer, findings []xacml.Finding) error {
	rules := []jsonObject{}
	results := []jsonObject{}
	indexes := map[string]int{}
	for _, f := range findings {
		if _, known := indexes[f.Name]; !known {
			indexes[f.Name] = len(rules)
			rules = append(rules, jsonObject{"id": f.Name, "shortDescription": jsonObject{"text": f.Summary}})
		}
		results = append(results, sarifResult(&f, indexes[f.Name]))
	}
	return writeIndented(w, jsonObject{
		"$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
		"version": "2.1.0",
		"runs": []jsonObject{{
			"tool":       jsonObject{"driver": jsonObject{"name": "pdpd", "rules": rules}},
			"columnKind": "unicodeCodePoints",
			"results":    results,
		}},
	})
}

// escapeBraces doubles braces, which SARIF would read as placeholders (§3.11.5).
var escapeBraces = strings.NewReplacer("{", "{{", "}", "}}")

func sarifResult(f *xacml.Finding, ruleIndex int) jsonObject {
	message := f.Message
	if f.Suggestion != "" {
		message += "; " + f.Suggestion
	}
	return jsonObject{
		"ruleId": f.Name, "ruleIndex": ruleIndex, "level": severity(f), "message": jsonObject{"text": escapeBraces.Replace(message)},
		"locations": []jsonObject{{"physicalLocation": jsonObject{
			"artifactLocation": jsonObject{"uri": fileURI(f.Position.File)},
			"region":           jsonObject{"startLine": f.Position.Line, "startColumn": f.Position.Column},
		}}},
	}
}

// fileURI keeps a relative path relative, so that a code host finds it in its repository.
func fileURI(path string) string {
	uri := url.URL{Path: filepath.ToSlash(filepath.Clean(path))}
	if filepath.IsAbs(path) {
		uri.Scheme = "file"
		uri.Path = "/" + strings.TrimPrefix(uri.Path, "/")
	}
	return uri.String()
}

func severity(f *xacml.Finding) string {
	if f.Warning {
		return "warning"
	}
	return "error"
}
