package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"regexp"
	"slices"

	"github.com/trucon/trucon/bench/contender"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

const requestsPerStore = 100

// leftOut are the features that AuthzForce does not have, and SuppliedAttributes,
// which are no part of a document.
const leftOut = model.OnPermitApplySecond | model.LegacyAlgorithms | model.DanglingReferences |
	model.RepeatedReferences | model.ForwardVariables | model.OverloadedIDs | model.LeadingBags |
	model.ExtremeIntegers | model.SuppliedAttributes

// A comparison has both engines answer, and keeps the tally.
type comparison struct {
	peer       *contender.Batch
	engine     *xacml.Engine
	calculator *calculator
	tally      *tally
}

func newComparison(peer *contender.Batch) (*comparison, error) {
	engine, err := xacml.New(xacml.Config{})
	return &comparison{peer, engine, newCalculator(engine), newTally()}, err
}

// run takes one seed after another until so many pairs have been compared.
func (c *comparison) run(ctx context.Context, seed uint64, pairs int) error {
	for ; c.tally.pairs < pairs; seed++ {
		if seed%200 == 0 {
			log.Printf("%d pairs compared", c.tally.pairs)
		}
		g := model.New(seed, leftOut)
		if err := c.compare(ctx, seed, g.Store, min(requestsPerStore, pairs-c.tally.pairs), g.Request); err != nil {
			return fmt.Errorf("seed %d: %w", seed, err)
		}
	}
	return nil
}

// compare has both engines load a store, and answer n requests.
func (c *comparison) compare(ctx context.Context, seed uint64, store model.Store, n int, next func() model.Request) error {
	pdp, err := c.link(store)
	if err != nil {
		return err
	}
	root := rootOf(store)
	var documents [][]byte
	for _, p := range append(slices.Clip(store.Referenced), root) {
		documents = append(documents, p.XML())
	}
	if err := c.peer.Load(documents...); err != nil {
		return c.tally.countSkipped(err)
	}
	c.tally.stores++
	var unexplained []pair
	for i := range n {
		p := pair{seed: seed, number: i + 1, root: root, documents: documents, request: next()}
		p.ours, p.theirs, err = c.answers(ctx, pdp, p.request.XML())
		if err != nil {
			if err := c.tally.countSkipped(err); err != nil {
				return fmt.Errorf("request %d: %w", p.number, err)
			}
			continue
		}
		if p.ours.equal(p.theirs) {
			c.tally.countAgreement(p)
		} else if needed, explained := p.explain(c.calculator); explained {
			c.tally.countDifference(p, needed)
		} else {
			unexplained = append(unexplained, p)
		}
	}
	return errors.Join(c.explainByErasure(unexplained), c.calculator.err)
}

// rootOf returns the one root that AuthzForce needs, as §7.17 describes it.
func rootOf(s model.Store) *model.Policy {
	if len(s.Roots) == 1 {
		return s.Roots[0]
	}
	root := &model.Policy{IsSet: true, ID: "urn:example:root", Version: "1.0", Algorithm: s.Combine}
	for _, p := range s.Roots {
		root.Members = append(root.Members, model.Member{Policy: p})
	}
	return root
}

func (c *comparison) link(s model.Store) (*xacml.PDP, error) {
	var documents []xacml.Document
	for _, p := range slices.Concat(s.Roots, s.Referenced) {
		documents = append(documents, xacml.Document{Name: p.ID, Data: p.XML()})
	}
	policies, err := c.engine.Compile(documents...)
	if err != nil {
		return nil, err
	}
	byID := map[string]*xacml.Policy{}
	for _, p := range policies {
		byID[p.ID().ID] = p
	}
	return c.engine.Link(xacml.Linkage{
		Roots: policies[:len(s.Roots)], Combine: s.Combine,
		Resolve: func(r xacml.Reference) *xacml.Policy { return byID[r.ID] },
	})
}

// answers takes both engines from the text of a Request to that of a Response.
func (c *comparison) answers(ctx context.Context, pdp *xacml.PDP, request []byte) (ours, theirs answer, err error) {
	parsed, err := c.engine.ParseRequest(request, xacml.XML, "")
	if err != nil {
		return ours, theirs, err
	}
	if ours, err = readAnswer(c.engine, pdp.DecideAll(ctx, parsed).Append(nil, xacml.XML)); err != nil {
		return ours, theirs, err
	}
	theirs, err = c.ask(request)
	return ours, theirs, err
}

func (c *comparison) ask(request []byte) (answer, error) {
	response, err := c.peer.Decide(request)
	if err != nil {
		return answer{}, err
	}
	return readAnswer(c.engine, response)
}

var issuedDesignator = regexp.MustCompile(`(<AttributeDesignator [^>]*AttributeId="[^"]*)("[^>]* Issuer="([^"]*)")`)

// explainByErasure tries another explanation for pairs of one set of policies that the interpreter cannot explain.
//
// When a designator with an Issuer finds nothing, AuthzForce empties the attribute
// for designators without one too. So it is asked again, with an identifier of its
// own for each issuer's part of an attribute. That has the same meaning (§7.3.4).
// If its answer changes, and to one that is explained, the erasure was the cause.
func (c *comparison) explainByErasure(pairs []pair) error {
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
			if err := c.tally.countSkipped(err); err != nil {
				return err
			}
			continue
		}
		if again.theirs.equal(p.ours) {
			c.tally.countDifference(p, erasedAttribute)
		} else if needed, explained := again.explain(c.calculator); explained && !again.theirs.equal(p.theirs) {
			c.tally.countDifference(p, needed|erasedAttribute)
		} else {
			c.tally.countUnexplained(p)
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
