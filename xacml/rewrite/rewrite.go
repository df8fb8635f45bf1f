// Package rewrite lays out XACML documents, and converts policies of XACML 1.x and
// 2.0 to 3.0. It takes any common encoding, and gives UTF-8. An error is an
// [xacml.Diagnostics], in which the given name stands for the document.
package rewrite

import (
	"strings"

	"github.com/trucon/trucon/xacml"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/markup"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlpolicy"
)

// Format lays out a policy, request or response of any version, which need only
// be well-formed. It keeps comments and processing instructions, and leaves what
// is inside values, Content and Descriptions as it is written. Formatting the
// result changes nothing.
func Format(name string, data []byte) ([]byte, error) {
	document, _, report := read(name, data)
	if report.Failed() {
		return nil, diagnostics(report)
	}
	return document.Bytes(), nil
}

// Convert returns a policy as formatted, schema-valid XACML 3.0 that decides the
// same, with warnings of what it repaired or left out. It refuses a policy whose
// selector may look outside the resource's content, which 3.0 cannot express. It
// does not look up functions or check types, so extensions pass through.
func Convert(name string, data []byte) (converted []byte, warnings xacml.Diagnostics, err error) {
	document, text, report := read(name, data)
	if !report.Failed() {
		new(xmlpolicy.Reader).Read(text, xmlpolicy.Options{}, report)
	}
	if !report.Failed() {
		version, _ := schema.VersionOf(document.Origin(document.Root()).Space)
		c := converter{document, version, report}
		c.convert(document.Root())
	}
	if report.Failed() {
		return nil, nil, diagnostics(report)
	}
	return document.Bytes(), diagnostics(report), nil
}

func read(name string, data []byte) (document *markup.Document, text string, report *diagnostic.Report) {
	text, err := source.Decode(data, "")
	if err == nil {
		document, err = markup.Read(text)
	}
	report = diagnostic.NewReport(name, text)
	if err != nil {
		report.Malformed(err)
	}
	return document, text, report
}

func diagnostics(report *diagnostic.Report) (list xacml.Diagnostics) {
	diagnostic.Sort(report.List)
	for _, d := range report.List {
		list = append(list, xacml.Diagnostic{Position: xacml.Position(d.Position), Warning: d.Warning, Message: d.Message})
	}
	return list
}

// lineEnds normalises line ends as XML 1.0 §2.11 does.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Text returns a document as an editor needs it: in UTF-8 without a byte-order mark,
// with LF for line ends, and with no declaration of another encoding. It need not be
// well-formed. A charset, if given, overrides the declaration.
func Text(name string, data []byte, charset string) (string, error) {
	text, err := source.Decode(data, charset)
	if err != nil {
		report := diagnostic.NewReport(name, text)
		report.Malformed(err)
		return "", diagnostics(report)
	}
	return lineEnds.Replace(source.DeclareUTF8(text)), nil
}
