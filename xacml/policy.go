package xacml

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/compile"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// A Document is the XML of a Policy or PolicySet, in any common encoding.
type Document struct {
	// Name stands for the document in diagnostics.
	Name string
	Data []byte
	// MayBeMessage has the document passed over, and not refused, if it turns
	// out to be a Request or a Response.
	MayBeMessage bool
	// NamedByID has the id of the document's policy take the place of Name, unless the
	// document has errors.
	NamedByID bool
}

// A Policy is a compiled Policy or PolicySet. Its references are resolved when
// it is linked, and it can be linked into any number of PDPs.
type Policy struct {
	engine      *Engine
	unit        *compile.Unit
	diagnostics []diagnostic.Diagnostic
}

// A PolicyID identifies a Policy or a PolicySet.
type PolicyID struct {
	IsSet   bool
	ID      string
	Version string
}

// A Reference is a PolicyIdReference or a PolicySetIdReference. Its versions are
// patterns (§5.13), and are empty where it has none.
type Reference struct {
	IsSet           bool
	ID              string
	Version         string
	EarliestVersion string
	LatestVersion   string
}

// Compile checks and compiles documents, and returns their policies in the same
// order. It is all or nothing; an error is a [Diagnostics] of all the documents.
// Policies that are compiled together share memory, and use all processors.
func (e *Engine) Compile(documents ...Document) ([]*Policy, error) {
	return e.CompileContext(context.Background(), documents...)
}

// CompileContext is [Engine.Compile], which stops between two documents if ctx ends.
func (e *Engine) CompileContext(ctx context.Context, documents ...Document) ([]*Policy, error) {
	policies, err := e.compile(ctx, documents, nil)
	if err != nil {
		return nil, err
	}
	if found := exportDiagnostics(diagnosticsOf(policies)); found.hasErrors() {
		return nil, found
	}
	return slices.DeleteFunc(policies, func(p *Policy) bool { return p.unit == nil }), nil
}

// compile returns a Policy for each document, which has no unit if the document has
// errors or is passed over. If trees is not nil, it is filled with the documents' typed
// trees, comments included. It fails only as [fair.Pace] does.
func (e *Engine) compile(ctx context.Context, documents []Document, trees []*check.Document) ([]*Policy, error) {
	policies := make([]*Policy, len(documents))
	var next atomic.Int64
	var workers sync.WaitGroup
	processors := fair.Processors()
	if fair.JobOf(ctx) != nil { // It has a share of one.
		processors = 1
	}
	errs := make([]error, min(len(documents), processors))
	for worker := range errs {
		workers.Go(func() {
			compiler := compile.NewCompiler(e.env)
			compiler.PaceBy(fair.NewStepper(ctx))
			if trees == nil {
				defer compiler.Release()
			}
			for i := next.Add(1) - 1; i < int64(len(documents)); i = next.Add(1) - 1 {
				if errs[worker] = fair.Pace(ctx); errs[worker] != nil {
					return
				}
				d := documents[i]
				tree, diagnostics := compiler.Check(d.Name, d.Data, compile.Options{SkipMessages: d.MayBeMessage, NameByID: d.NamedByID, KeepComments: trees != nil})
				policies[i] = &Policy{engine: e, diagnostics: diagnostics}
				if tree != nil && !tree.HasErrors {
					policies[i].unit = compiler.Lower(tree, d.Data)
				}
				if trees != nil {
					trees[i] = tree
				} else {
					compiler.Recycle()
				}
			}
		})
	}
	workers.Wait()
	return policies, cmp.Or(errs...)
}

func diagnosticsOf(policies []*Policy) (all []diagnostic.Diagnostic) {
	for _, p := range policies {
		all = append(all, p.diagnostics...)
	}
	return all
}

// ID identifies p.
func (p *Policy) ID() PolicyID { return exportIdentity(p.unit.Root.Policy.Identity) }

// Position tells where p is defined.
func (p *Policy) Position() Position { return Position(p.unit.Root.Policy.Identity.Position) }

// References returns the references in p, at any depth.
func (p *Policy) References() []Reference {
	references := make([]Reference, len(p.unit.References))
	for i, r := range p.unit.References {
		references[i] = exportReference(r)
	}
	return references
}

// Definitions identifies p, and the policies and policy sets within it.
func (p *Policy) Definitions() []PolicyID {
	definitions := make([]PolicyID, len(p.unit.Definitions))
	for i, identity := range p.unit.Definitions {
		definitions[i] = exportIdentity(identity)
	}
	return definitions
}

// Levels returns how deep those nest, without following references. It is 1 if p is the only one.
func (p *Policy) Levels() int { return p.unit.Levels }

func exportIdentity(i *eval.Identity) PolicyID { return PolicyID{i.IsSet, i.ID, i.Version} }

func exportReference(r *eval.Reference) Reference {
	return Reference{r.IsSet, r.ID, r.Version, r.EarliestVersion, r.LatestVersion}
}
