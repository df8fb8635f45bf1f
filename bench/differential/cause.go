package main

import (
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// A cause is a way in which AuthzForce evaluates and we do not. Causes combine with |.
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
	// erasedAttribute depends on the order of evaluation, so no reading has it.
	// [comparison.withoutErasure] finds it by experiment.
	erasedAttribute

	// allWays are the causes that a reading can have.
	allWays = erasedAttribute - 1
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

// explain finds the causes of a disagreement. It is explained only if the plain
// reading gives our answer, and the reading with AuthzForce's ways gives its answer.
// Of those ways, it returns some that suffice and are each needed.
func (p pair) explain(c *calculator) (needed cause, explained bool) {
	read := func(ways cause) outcome {
		return reading{calculator: c, ways: ways, request: &p.request, bags: map[model.Name][]xacml.Value{}}.policy(p.root)
	}
	switch plain := read(0); {
	case !plain.admits(p.ours), !read(allWays).admits(p.theirs):
		return 0, false
	case plain.admits(p.theirs):
		return otherError, true
	}
	for way := cause(1); way < allWays; way <<= 1 {
		if read(way).admits(p.theirs) {
			return way, true
		}
	}
	needed = allWays
	for before := cause(0); before != needed; {
		before = needed
		for way := cause(1); way < allWays; way <<= 1 {
			if needed&way != 0 && read(needed&^way).admits(p.theirs) {
				needed &^= way
			}
		}
	}
	return needed, true
}
