package syntax

import (
	"slices"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/value"
)

// open must be called on each element that is read. It warns of attributes
// other than the given ones, and adds the start tag to the digest.
func (p *parser) open(attributes ...string) {
	sum := value.Hash(p.Name.Local)
	for i := range p.Attrs {
		switch a := &p.Attrs[i]; {
		case a.Space != "": // such as xsi:schemaLocation
		case slices.Contains(attributes, a.Local):
			sum += value.Hash(a.Value) * (value.Hash(a.Local) | 1)
		default:
			name, known := a.Local, slices.Clone(attributes)
			p.report.Warnf(a.Offset, "%s has no attribute %s, so it is ignored%v", p.Name.Local, source.Quote(name),
				diagnostic.Hint(func() string { return suggest.Hint(name, known) }))
		}
	}
	p.mix(sum)
}

// lookup returns an attribute without the white space around it.
func (p *parser) lookup(attribute string) (name Name, found bool) {
	for i := range p.Attrs {
		if a := &p.Attrs[i]; a.Local == attribute && a.Space == "" {
			return Name{a.Offset, value.TrimSpace(a.Value)}, true
		}
	}
	return Name{Offset: p.Offset}, false
}

func (p *parser) optional(attribute string) string {
	name, _ := p.lookup(attribute)
	return name.ID
}

func (p *parser) required(attribute string) Name {
	name, found := p.lookup(attribute)
	switch {
	case !found:
		p.errorf(name.Offset, "%s lacks the attribute %s", p.Name.Local, attribute)
	case name.ID == "":
		p.errorf(name.Offset, "%s is empty", attribute)
	}
	return name
}

// issuer is a string, in which white space counts.
func (p *parser) issuer() string {
	issuer, _ := p.Attr("Issuer")
	return issuer
}

func (p *parser) effect(attribute string) combining.Decision {
	name := p.required(attribute)
	if name.ID == "Permit" {
		return combining.Permit
	}
	if name.ID != "Deny" && name.ID != "" {
		p.errorf(name.Offset, `%s must be "Permit" or "Deny", not %s`, attribute, source.Quote(name.ID))
	}
	return combining.Deny
}

// defaulted warns of an absent attribute that had a default until XACML 3.0.
func (p *parser) defaulted(attribute, taken string) {
	if !p.isLegacy() {
		p.report.Warnf(p.Offset, "%s lacks the attribute %s; taking %q", p.Name.Local, attribute, taken)
	}
}

func (p *parser) mustBePresent() bool {
	name, found := p.lookup("MustBePresent")
	if !found {
		p.defaulted("MustBePresent", "false")
		return false
	}
	v, err := value.Parse(value.Boolean, name.ID)
	if err != nil {
		p.errorf(name.Offset, "MustBePresent: %v", err)
	}
	return v.Bool()
}
