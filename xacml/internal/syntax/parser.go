package syntax

import (
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/schema"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// A parser reports a fault and goes on, as long as the XML is well-formed.
type parser struct {
	xmlscan.Scanner
	report *diagnostic.Report
	types  *value.Registry
	digest uint64
	// dialect is the version of XACML that the document is written in.
	dialect schema.Version
	// xpath2 is where the document asks for XPath 2.0, and 0 if it does not.
	xpath2    int
	usesXPath bool
}

// Parse reads a Policy or PolicySet document. The tree is complete only if
// the report has no errors, and nil if there is nothing to check further.
// types tells which data types have values with elements, and may be nil.
func Parse(text string, types *value.Registry, report *diagnostic.Report) *Policy {
	p := parser{report: report, types: types}
	p.Reset(text)
	var policy *Policy
	for p.Child() {
		p.dialect, _ = schema.VersionOf(p.Name.Space)
		switch name := p.Name; {
		case name.Local != "Policy" && name.Local != "PolicySet":
			p.Failf(p.Offset, "expected a Policy or a PolicySet, but the root element is %s", source.Quote(name.Local))
		case name.Space != p.dialect.PolicyNamespace():
			p.Failf(p.Offset, "%s", schema.WrongNamespace(name, p.dialect.PolicyNamespace()))
		default:
			policy = p.policy()
		}
	}
	if err := p.Err(); err != nil {
		report.Malformed(err)
		return nil
	}
	if p.xpath2 > 0 && p.usesXPath {
		report.Warnf(p.xpath2, "XPath 2.0 is not supported; the expressions are read as XPath 1.0")
	}
	return policy
}

// IsMessage reports whether text is an XACML Request or Response, of any version.
func IsMessage(text string) bool {
	var s xmlscan.Scanner
	s.Reset(text)
	return s.Child() && (s.Name.Local == "Request" || s.Name.Local == "Response")
}

// errorf reports an error, unless it only follows from malformed XML.
func (p *parser) errorf(offset int, format string, args ...any) {
	if p.Err() == nil {
		p.report.Errorf(offset, format, args...)
	}
}

// mix adds something to the digest.
func (p *parser) mix(hash uint64) {
	const odd = 0x9e3779b97f4a7c15
	p.digest = (p.digest ^ p.digest>>32 ^ hash) * odd
}

// text reads the current element's text.
func (p *parser) text(significantSpace bool) string {
	text := p.Text()
	if !significantSpace {
		text = value.TrimSpace(text)
	}
	p.mix(value.Hash(text))
	return text
}

// scope returns the namespaces for an XPath expression in the current element.
// They are part of its meaning, and so of the digest.
func (p *parser) scope() Namespaces {
	p.usesXPath = true
	var sum uint64
	scope := p.Namespaces()
	for prefix, uri := range scope {
		if prefix != "" && uri != p.dialect.PolicyNamespace() {
			sum += value.Hash(uri) * (value.Hash(prefix) | 1)
		}
	}
	p.mix(sum)
	return scope
}
