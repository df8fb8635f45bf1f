package main

import (
	"regexp"
	"slices"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

var issuedDesignator = regexp.MustCompile(`(<AttributeDesignator [^>]*AttributeId="[^"]*)("[^>]* Issuer="([^"]*)")`)

// withoutErasure settles pairs of one set of policies that no reading explains.
//
// When a designator with an Issuer finds nothing, AuthzForce empties the attribute
// for designators without one too. So it is asked again, with an identifier of its
// own for each issuer's part of an attribute. That has the same meaning (§7.3.4).
// If its answer changes, and to one that is explained, the erasure was the cause.
func (c *comparison) withoutErasure(pairs []pair) error {
	if len(pairs) == 0 {
		return nil
	}
	var documents [][]byte
	for _, document := range pairs[0].documents {
		documents = append(documents, issuedDesignator.ReplaceAll(document, []byte("$1/$3$2")))
	}
	if err := c.peer.Load(documents...); err != nil {
		return err
	}
	for _, p := range pairs {
		again := p
		var err error
		if again.theirs, err = c.ask(withIssuersApart(p.request).XML()); err != nil {
			if err := c.tally.setAside(err); err != nil {
				return err
			}
			continue
		}
		if again.theirs.equal(p.ours) {
			c.tally.differ(p, erasedAttribute)
		} else if needed, explained := again.explain(c.calculator); explained && !again.theirs.equal(p.theirs) {
			c.tally.differ(p, needed|erasedAttribute)
		} else {
			c.tally.fail(p)
		}
	}
	return nil
}

// withIssuersApart returns r with a copy of each attribute that has an issuer, as ID/ISSUER.
func withIssuersApart(r model.Request) model.Request {
	r.Categories = slices.Clone(r.Categories)
	for i, c := range r.Categories {
		attributes := slices.Clone(c.Attributes)
		for _, a := range c.Attributes {
			if a.Issuer != "" {
				a.ID += "/" + a.Issuer
				attributes = append(attributes, a)
			}
		}
		r.Categories[i].Attributes = attributes
	}
	return r
}
