package xacml

import (
	"context"
	"errors"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compare"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// A Revision is a PDP with the documents that its policies were compiled from.
type Revision struct {
	PDP       *PDP
	Documents []Document
	// Partial allows policies that are not among the Documents. [Compare] takes such a one
	// to be capable of any answer, the same in both Revisions if they share it, and
	// tells nothing of its content.
	Partial bool
}

// A Change is the decisions of two Revisions on one request. If they are the
// same, it is the obligations or advice that differ.
type Change struct{ Before, After Decision }

// A Gap is why [Compare] could neither show a Change nor rule it out.
type Gap struct {
	// Change is nil if this holds for every Change.
	Change   *Change
	Position Position
	Reason   string
}

// Compare searches for requests on which two Revisions of one Engine differ, up
// to limit for each Change. It returns only those that judge has confirmed,
// without the values that they can do without.
//
// If there are neither requests nor gaps, it has proved that every request for
// one decision gets the same decision, obligations and advice from both, in some
// order, unless it passes a limit on work. Attribute sources are not considered.
// If the context ends, it returns the requests so far with the error.
func Compare(ctx context.Context, before, after Revision, limit int, judge func([]Category) (change Change, differs bool)) (requests [][]Category, gaps []Gap, err error) {
	if before.PDP.engine != after.PDP.engine {
		return nil, nil, errors.New("the PDPs are of different Engines")
	}
	findings, err := compare.Compare(ctx, after.PDP.engine.env.Functions, before.version(), after.version(), max(limit, 1),
		func(r compare.Request) (compare.Change, bool) {
			change, differs := judge(exportRequest(r))
			return compare.Change{Before: importDecision(change.Before), After: importDecision(change.After)}, differs
		})
	for _, r := range findings.Requests {
		requests = append(requests, exportRequest(r))
	}
	if err != nil {
		return requests, nil, err
	}
	for _, g := range findings.Gaps {
		gap := Gap{Position: Position(g.Position), Reason: g.Reason}
		if g.Change != nil {
			gap.Change = &Change{exportDecision(g.Change.Before), exportDecision(g.Change.After)}
		}
		gaps = append(gaps, gap)
	}
	return requests, gaps, nil
}

// version gives a comparison only the policies whose documents the caller has supplied,
// although the PDP could supply the others: the caller may not be allowed to read them.
func (r Revision) version() compare.Version {
	type rootKey struct {
		file, id string
		digest   uint64
	}
	unread := map[string][]Document{}
	for _, d := range r.Documents {
		unread[d.Name] = append(unread[d.Name], d)
	}
	compiler, trees := compile.NewCompiler(r.PDP.engine.env), map[rootKey]*check.Document{}
	treeOf := func(policy *eval.Identity) *check.Document {
		file := policy.Position.File
		for _, d := range unread[file] {
			if tree, _ := compiler.Check(file, d.Data, compile.Options{}); tree != nil && !tree.HasErrors {
				trees[rootKey{file, tree.Root.ID(), tree.Root.Syntax.Digest}] = tree
			}
		}
		delete(unread, file)
		return trees[rootKey{file, policy.ID, policy.Digest}]
	}
	return compare.Version{Root: r.PDP.program.Root, RootAlgorithm: r.PDP.rootAlgorithm, Tree: treeOf, Partial: r.Partial}
}

func importDecision(d Decision) combining.Decision {
	for _, definite := range []combining.Decision{combining.Permit, combining.Deny, combining.NotApplicable} {
		if exportDecision(definite) == d {
			return definite
		}
	}
	return combining.IndeterminateDP
}

// exportRequest puts values that follow one another into one Attribute where it can.
func exportRequest(r compare.Request) (categories []Category) {
	positions := map[string]int{}
	for _, e := range r {
		i, known := positions[e.Category]
		if !known {
			i = len(categories)
			positions[e.Category] = i
			categories = append(categories, Category{ID: e.Category})
		}
		list, v := categories[i].Attributes, Value{e.Value}
		if n := len(list) - 1; n < 0 || list[n].ID != e.ID || list[n].Issuer != e.Issuer || list[n].Values[0].DataType() != v.DataType() {
			list = append(list, Attribute{ID: e.ID, Issuer: e.Issuer})
		}
		last := &list[len(list)-1]
		last.Values, categories[i].Attributes = append(last.Values, v), list
	}
	return categories
}
