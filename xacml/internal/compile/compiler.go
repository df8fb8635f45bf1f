// Package compile takes a policy document through its stages: it has the document read
// and checked, lowers the typed tree to the form that package eval runs, and links the
// references between documents.
//
// A compiled policy does not keep its typed tree. It keeps the document compressed,
// and [TreeOf] builds the tree again for a tool that needs it.
package compile

import (
	"strings"
	"sync"
	"sync/atomic"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/xmlpolicy"
)

// An Environment is what all the policies of one engine share. It is safe for
// concurrent use once its Vocabulary is complete.
type Environment struct {
	*check.Vocabulary
	slots eval.Slots
	// algorithms maps a *check.Algorithm to its *eval.Algorithm.
	algorithms sync.Map
	// keptBytes is the size of the documents whose Trees are being kept.
	keptBytes atomic.Int64
}

// NewEnvironment returns an Environment with the standard Vocabulary.
func NewEnvironment() *Environment { return &Environment{Vocabulary: check.NewVocabulary()} }

// Algorithm returns the form in which an algorithm is evaluated.
func (env *Environment) Algorithm(a *check.Algorithm) *eval.Algorithm {
	lowered, found := env.algorithms.Load(a)
	if !found {
		made := &eval.Algorithm{Algorithm: a.Algorithm}
		if a.IsStandard {
			made = eval.Standard(a.Algorithm)
		}
		lowered, _ = env.algorithms.LoadOrStore(a, made)
	}
	return lowered.(*eval.Algorithm)
}

// A Unit is a compiled document. It shares no memory with the bytes that it was
// compiled from.
type Unit struct {
	Root *eval.Node
	// Definitions are the root and the policies within it.
	Definitions []*eval.Identity
	References  []*eval.Reference
	// Levels is how deep the Definitions nest.
	Levels int
}

// Options change how a document is read.
type Options struct {
	// SkipMessages passes over a Request or a Response, in place of refusing it.
	SkipMessages bool
	// NameByID renames a document without errors after the id of its policy.
	NameByID bool
	// KeepComments has the syntax tree hold the document's comments.
	KeepComments bool
}

// A Compiler compiles documents one after the other, on one goroutine, and shares
// equal parts among them.
type Compiler struct {
	env *Environment
	*workspace
	checker *check.Checker
	builder *eval.Builder
	indexer *eval.Indexer
	steps   *fair.Stepper
}

// A workspace is the memory that a Compiler needs only while it works on a document. It
// is pooled, for callers that compile one small document at a time.
type workspace struct {
	reader xmlpolicy.Reader
	nodes  check.Nodes
	// scratch is the buffer that documents are compressed in.
	scratch []byte
}

var workspaces = sync.Pool{New: func() any { return new(workspace) }}

// NewCompiler returns a Compiler.
func NewCompiler(env *Environment) *Compiler {
	w := workspaces.Get().(*workspace)
	return &Compiler{
		env: env, workspace: w, checker: check.NewChecker(env.Vocabulary, &w.nodes),
		builder: eval.NewBuilder(&env.slots), indexer: eval.NewIndexer(),
	}
}

// Check returns the typed tree of a document, and its diagnostics by position. The
// tree may share data's memory. It is nil if the document is malformed or passed over.
func (c *Compiler) Check(file string, data []byte, options Options) (*check.Document, []diagnostic.Diagnostic) {
	text, err := source.Decode(data, "")
	report := diagnostic.NewReport(file, text)
	if err != nil {
		report.Malformed(err)
		return nil, report.List
	}
	if options.SkipMessages && xmlpolicy.IsMessage(text) {
		return nil, nil
	}

	var tree *check.Document
	if syntax := c.reader.Read(text, xmlpolicy.Options{Types: c.env.Types, KeepComments: options.KeepComments, Steps: c.steps}, report); syntax != nil {
		tree = c.checker.Check(syntax, report)
	}
	if options.NameByID && tree != nil && !tree.HasErrors {
		report.Rename(strings.Clone(tree.Root.ID()))
	}
	diagnostic.Sort(report.List)
	return tree, report.List
}

// Recycle lets c reuse the memory of the trees that Check has returned, which must not
// be used afterwards. Units are not affected.
func (c *Compiler) Recycle() {
	c.reader.Recycle()
	c.nodes.Recycle()
}

// Release is Recycle for a Compiler that will not be used again. A caller that keeps
// trees calls neither.
func (c *Compiler) Release() {
	c.Recycle()
	// Any trickle of small documents would keep a large buffer in the pool.
	const maxPooledScratch = 1 << 20
	if len(c.scratch) > maxPooledScratch {
		c.scratch = nil
	}
	workspaces.Put(c.workspace)
	c.workspace = nil
}

// PaceBy has c let other tenants' work go first within a large document. steps may be nil.
func (c *Compiler) PaceBy(steps *fair.Stepper) { c.steps, c.checker.Steps = steps, steps }

// Lower compiles the typed tree of data, which must have no errors.
func (c *Compiler) Lower(tree *check.Document, data []byte) *Unit {
	l := lowerer{Compiler: c, file: tree.File, unit: &Unit{}, source: &storedDocument{env: c.env, compressed: c.compress(data)}}
	l.unit.Root = l.policy(tree.Root)
	return l.unit
}
