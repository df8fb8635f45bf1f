package xmlpolicy

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// open must be called on each element that is read. It warns of attributes other
// than the known ones, and adds the start tag to the digest.
func (p *parser) open(known ...string) {
	sum := value.Hash(p.Name.Local)
	for i := range p.Attrs {
		a := &p.Attrs[i]
		if a.Space != "" { // such as xsi:schemaLocation
			continue
		}
		if position := slices.Index(known, a.Local); position >= 0 {
			// A sum does not depend on the order of the attributes, and the odd
			// factor ties each value to its name.
			sum += value.Hash(a.Value) * uint64(2*position+3)
			continue
		}
		name, candidates := a.Local, slices.Clone(known)
		p.report.Warnf(a.Offset, "%s has no attribute %s, so it is ignored%v", p.Name.Local, source.Quote(name),
			diagnostic.Hint(func() string { return suggest.Hint(name, candidates) }))
	}
	p.addToDigest(sum)
}

// attribute returns an attribute of the current element, or nil.
func (p *parser) attribute(name string) *xmlscan.Attr {
	for i := range p.Attrs {
		if a := &p.Attrs[i]; a.Local == name && a.Space == "" {
			return a
		}
	}
	return nil
}

// valueSpan returns the span between an attribute's quotes.
func (p *parser) valueSpan(a *xmlscan.Attr) ast.Span {
	start := a.Offset + len(a.Local) + len("=")
	for p.text[start] != '"' && p.text[start] != '\'' {
		start++
	}
	quote := p.text[start]
	start++
	// As it is written, with references, a value is never shorter than as it is read.
	end := start + len(a.Value)
	for p.text[end] != quote {
		end++
	}
	return ast.Span{Start: start, End: end}
}

// lookup returns an attribute's value without the white space around it.
func (p *parser) lookup(attribute string) (name ast.Name, found bool) {
	a := p.attribute(attribute)
	if a == nil {
		return ast.Name{Anchor: p.Offset}, false
	}
	return ast.Name{Span: p.valueSpan(a), Anchor: a.Offset, Text: value.TrimSpace(a.Value)}, true
}

func (p *parser) optional(attribute string) ast.Name {
	name, _ := p.lookup(attribute)
	return name
}

func (p *parser) required(attribute string) ast.Name {
	name, found := p.lookup(attribute)
	switch {
	case !found:
		p.errorf(name.Anchor, "%s lacks the attribute %s", p.Name.Local, attribute)
	case name.Text == "":
		p.errorf(name.Anchor, "%s is empty", attribute)
	}
	return name
}

// issuer reads the attribute Issuer. That is a string, in which white space counts.
func (p *parser) issuer() ast.Name {
	name, found := p.lookup("Issuer")
	if found {
		name.Text = p.attribute("Issuer").Value
	}
	return name
}

func (p *parser) effect(attribute string) combining.Decision {
	name := p.required(attribute)
	if name.Text == "Permit" {
		return combining.Permit
	}
	if name.Text != "Deny" && name.Text != "" {
		p.errorf(name.Anchor, `%s must be "Permit" or "Deny", not %s`, attribute, source.Quote(name.Text))
	}
	return combining.Deny
}

// warnOfDefault warns of an absent attribute that had a default until XACML 3.0.
func (p *parser) warnOfDefault(attribute, taken string) {
	if !p.isLegacy() {
		p.report.Warnf(p.Offset, "%s lacks the attribute %s; taking %q", p.Name.Local, attribute, taken)
	}
}

func (p *parser) mustBePresent() bool {
	name, found := p.lookup("MustBePresent")
	if !found {
		p.warnOfDefault("MustBePresent", "false")
		return false
	}
	v, err := value.Parse(value.Boolean, name.Text)
	if err != nil {
		p.errorf(name.Anchor, "MustBePresent: %v", err)
	}
	return v.Bool()
}

// policyVersion reads a policy's Version (§5.12).
func (p *parser) policyVersion() ast.Name {
	name, found := p.lookup("Version")
	switch {
	case !found:
		name.Text = "1.0"
		p.warnOfDefault("Version", name.Text)
	case !isVersion(name.Text, false):
		p.errorf(name.Anchor, "Version must be numbers with dots between them, such as 1.0, not %s", source.Quote(name.Text))
	}
	return name
}

// versionPattern reads an optional pattern for versions (§5.13).
func (p *parser) versionPattern(attribute string) ast.Name {
	name, found := p.lookup(attribute)
	if found && !isVersion(name.Text, true) {
		p.errorf(name.Anchor, "%s must be a pattern such as 1.2, 1.*.3 or 1.+, not %s", attribute, source.Quote(name.Text))
	}
	return name
}

func isVersion(s string, allowWildcards bool) bool {
	for more := true; more; {
		var number string
		number, s, more = strings.Cut(s, ".")
		isWildcard := allowWildcards && (number == "*" || number == "+" && !more)
		if !isWildcard && (number == "" || strings.Trim(number, "0123456789") != "") {
			return false
		}
	}
	return true
}
