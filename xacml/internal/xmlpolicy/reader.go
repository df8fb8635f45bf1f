// Package xmlpolicy reads policy documents in the XML of XACML 3.0, 2.0 and 1.x into
// a syntax tree. It checks their structure against the schema, and leaves
// identifiers, literals and types to package check.
package xmlpolicy

import (
	"strings"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/slab"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// Options change how a document is read.
type Options struct {
	// Types tells which data types have values with elements. If it is nil, none has.
	Types *value.Registry
	// KeepComments has the tree hold the document's comments.
	KeepComments bool
	// Steps, if set, is told of each element.
	Steps *fair.Stepper
}

// A Reader reads documents one after the other. The zero Reader is ready for use.
type Reader struct {
	// These hold the commonest nodes.
	rules       slab.Slab[ast.Rule]
	anyOfs      slab.Slab[ast.AnyOf]
	allOfs      slab.Slab[ast.AllOf]
	matches     slab.Slab[ast.Match]
	obligations slab.Slab[ast.Obligation]
	applies     slab.Slab[ast.Apply]
	args        slab.Slab[ast.Expr]
	literals    slab.Slab[ast.Literal]
	designators slab.Slab[ast.Designator]
}

// Recycle lets r reuse the memory of the trees that it has returned, which must not be
// used afterwards.
func (r *Reader) Recycle() {
	r.rules.Reset()
	r.anyOfs.Reset()
	r.allOfs.Reset()
	r.matches.Reset()
	r.obligations.Reset()
	r.applies.Reset()
	r.args.Reset()
	r.literals.Reset()
	r.designators.Reset()
}

// A parser reads one document. It reports a fault and goes on, as long as the XML is
// well-formed.
type parser struct {
	xmlscan.Scanner
	nodes  *Reader
	types  *value.Registry
	text   string
	report *diagnostic.Report
	steps  *fair.Stepper
	// digest is that of the policy being read, as far as it has been read.
	digest uint64
	// version is the version of XACML that the document is written in.
	version schema.Version
	// xpath2Offset is where the document asks for XPath 2.0, or 0.
	xpath2Offset int
	usesXPath    bool
}

// Read reads a Policy or PolicySet document, and adds its faults to the report. The
// tree is complete only if there are no errors. It is nil if the XML is malformed or
// is no policy.
func (r *Reader) Read(text string, options Options, report *diagnostic.Report) *ast.Document {
	p := parser{nodes: r, types: options.Types, text: text, report: report, steps: options.Steps}
	p.Reset(text)
	var root *ast.Policy
	for p.Child() {
		p.version, _ = schema.VersionOf(p.Name.Space)
		switch name := p.Name; {
		case name.Local != "Policy" && name.Local != "PolicySet":
			p.Failf(p.Offset, "expected a Policy or a PolicySet, but the root element is %s", source.Quote(name.Local))
		case name.Space != p.version.PolicyNamespace():
			p.Failf(p.Offset, "%s", schema.WrongNamespace(name, p.version.PolicyNamespace()))
		default:
			root = p.policy()
		}
	}
	if err := p.Err(); err != nil {
		report.Malformed(err)
		return nil
	}
	if p.xpath2Offset > 0 && p.usesXPath {
		report.Warnf(p.xpath2Offset, "XPath 2.0 is not supported; the expressions are read as XPath 1.0")
	}
	document := &ast.Document{Root: root, IsLegacy: p.isLegacy()}
	if options.KeepComments {
		document.Comments = readComments(text)
	}
	return document
}

// IsMessage reports whether text is an XACML Request or Response, of any version.
func IsMessage(text string) bool {
	var s xmlscan.Scanner
	s.Reset(text)
	return s.Child() && (s.Name.Local == "Request" || s.Name.Local == "Response")
}

// RootID returns the PolicyId or PolicySetId of a document that may be malformed
// after its first tag, or "".
func RootID(text string) string {
	var s xmlscan.Scanner
	s.Reset(text)
	if !s.Child() {
		return ""
	}
	id, _ := s.Attr(s.Name.Local + "Id")
	return strings.TrimSpace(id)
}

// readComments finds the comments of a well-formed document, each with the element
// that follows it. It is a pass of its own, so that loading does not pay for it.
func readComments(text string) (comments []ast.Comment) {
	if !strings.Contains(text, "<!--") {
		return nil
	}
	// An openElement is the subject of comments[first:last].
	type openElement struct{ start, first, last int }
	var open []openElement
	var s xmlscan.Scanner
	s.Reset(text)
	sinceTag := 0 // the index of the first comment after the latest tag
	for kind := s.Next(); kind != xmlscan.EOF; kind = s.Next() {
		switch kind {
		case xmlscan.Comment:
			comments = append(comments, ast.Comment{Span: ast.Span{Start: s.Offset, End: tokenEnd(&s)}, Text: s.Data})
		case xmlscan.Start:
			open = append(open, openElement{s.Offset, sinceTag, len(comments)})
			sinceTag = len(comments)
		case xmlscan.End:
			element := open[len(open)-1]
			open = open[:len(open)-1]
			for i := element.first; i < element.last; i++ {
				comments[i].Subject = ast.Span{Start: element.start, End: tokenEnd(&s)}
			}
			sinceTag = len(comments)
		}
	}
	return comments
}

// tokenEnd returns the offset after the scanner's current token.
func tokenEnd(s *xmlscan.Scanner) int {
	if s.Err() != nil {
		return s.Offset
	}
	return s.Offset + len(s.Raw())
}

// spanFrom returns the span of an element that has just been read to its end.
func (p *parser) spanFrom(start int) ast.Span {
	return ast.Span{Start: start, End: tokenEnd(&p.Scanner)}
}

// errorf reports an error, unless it only follows from malformed XML.
func (p *parser) errorf(offset int, format string, args ...any) {
	if p.Err() == nil {
		p.report.Errorf(offset, format, args...)
	}
}

func (p *parser) addToDigest(hash uint64) {
	const odd = 0x9e3779b97f4a7c15
	p.digest = (p.digest ^ p.digest>>32 ^ hash) * odd
}

// elementText reads the current element to its end, and returns its text.
func (p *parser) elementText(keepSpace bool) string {
	text := p.Text()
	if !keepSpace {
		text = value.TrimSpace(text)
	}
	p.addToDigest(value.Hash(text))
	return text
}

// description reads a Description to its end, and returns its text without any
// markup in it. It is no part of the digest.
func (p *parser) description() string {
	var parts []string
	for depth := 1; depth > 0; {
		switch p.Next() {
		case xmlscan.Text:
			parts = append(parts, p.Data)
		case xmlscan.Start:
			depth++
		case xmlscan.End:
			depth--
		case xmlscan.EOF:
			return ""
		}
	}
	return value.TrimSpace(strings.Join(parts, ""))
}

// xpathNamespaces returns the namespaces for an XPath expression in the current
// element. They are part of its meaning, and so of the digest.
func (p *parser) xpathNamespaces() ast.Namespaces {
	p.usesXPath = true
	var sum uint64
	namespaces := p.Namespaces()
	for prefix, uri := range namespaces {
		if prefix != "" && uri != p.version.PolicyNamespace() {
			sum += value.Hash(uri) * (value.Hash(prefix) | 1)
		}
	}
	p.addToDigest(sum)
	return namespaces
}
