package main

import (
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// A cause is a way in which AuthzForce deviates from our evaluation. Causes combine with |.
type cause uint

const (
	eagerVariables cause = 1 << iota
	lostExtension
	keptExtension
	reorderedRules
	reorderedOrderedRules
	skippedTarget
	emptyBag
	lazyArguments
	constantInNOf
	emptySecondBag
	signedZero
	patternStatus
	conversionStatus
	// erasedAttribute depends on the order of evaluation, so the interpreter cannot model it.
	// [comparison.explainByErasure] finds it by experiment.
	erasedAttribute

	// allDeviations are the causes that the interpreter models.
	allDeviations = erasedAttribute - 1
	// otherError is when both evaluate alike, and report different ones of several errors.
	otherError cause = 0
)

// causes are described at length in docs/authzforce.md.
func causes() []description {
	return []description{
		{eagerVariables, "§7.8", "Variables are evaluated whether or not they are used"},
		{erasedAttribute, "§7.3.4", "A designator with an Issuer that finds nothing erases the attribute"},
		{lostExtension, "§7.10, C.1", "A policy's Indeterminate{P} or {D} becomes {DP}"},
		{keptExtension, "§7.14, C.1", "first-applicable or only-one-applicable passes on {P} or {D}"},
		{skippedTarget, "§7.11", "A constant-false Condition hides an Indeterminate Target"},
		{reorderedOrderedRules, "C.3, C.5", "An ordered algorithm takes rules out of order"},
		{emptyBag, "A.3.12", "all-of-any, any-of-all or all-of-all is false on an empty bag"},
		{constantInNOf, "A.3.5", "n-of with a constant-false argument is false too often"},
		{emptySecondBag, "A.3.12", "any-of-any fails on several values and an empty bag"},
		{patternStatus, "§7.19.3", "string-regexp-match turns missing-attribute into processing-error"},
		{signedZero, "A.3.1", "The doubles -0 and 0 differ"},
		{conversionStatus, "A.3.9", "integer-from-string on other text is a processing-error"},
		{lazyArguments, "A.3.12", "An empty bag hides an Indeterminate argument of a higher-order function"},
		{reorderedRules, "§7.18", "An unordered algorithm takes rules in another order"},
		{otherError, "§5.54, §7.19.3", "Another of several errors is reported"},
	}
}

type description struct {
	cause
	section, text string
}

// A pair is a set of policies and a request, with both answers.
type pair struct {
	seed         uint64
	number       int
	root         *model.Policy
	documents    [][]byte
	request      model.Request
	ours, theirs answer
}

// explain finds the causes of a disagreement. It is explained only if the interpreter gives
// our answer without deviations, and AuthzForce's answer with them.
// Of those deviations, it returns some that suffice and are each needed.
func (p pair) explain(c *calculator) (needed cause, explained bool) {
	interpret := func(deviations cause) outcome {
		return interpreter{calculator: c, deviations: deviations, request: &p.request, bags: map[model.Name][]xacml.Value{}}.policy(p.root)
	}
	switch plain := interpret(0); {
	case !plain.allows(p.ours), !interpret(allDeviations).allows(p.theirs):
		return 0, false
	case plain.allows(p.theirs):
		return otherError, true
	}
	for deviation := cause(1); deviation < allDeviations; deviation <<= 1 {
		if interpret(deviation).allows(p.theirs) {
			return deviation, true
		}
	}
	needed = allDeviations
	for before := cause(0); before != needed; {
		before = needed
		for deviation := cause(1); deviation < allDeviations; deviation <<= 1 {
			if needed&deviation != 0 && interpret(needed&^deviation).allows(p.theirs) {
				needed &^= deviation
			}
		}
	}
	return needed, true
}
