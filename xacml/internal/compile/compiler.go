// Package compile checks parsed policies and turns them into the form that is
// evaluated: it looks up identifiers, checks types, reads literals and folds
// constants. Then it links their references.
package compile

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/outline"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/syntax"
	"github.com/trucon/trucon/xacml/internal/value"
)

// A Vocabulary is what one engine knows.
type Vocabulary struct {
	Types      *value.Registry
	Functions  *function.Registry
	Algorithms *Algorithms
	Slots      eval.Slots
}

// NewVocabulary returns the standard Vocabulary.
func NewVocabulary() *Vocabulary {
	return &Vocabulary{Types: value.NewRegistry(), Functions: function.NewRegistry(), Algorithms: newAlgorithms()}
}

// A Unit is a compiled document. It keeps nothing of the document's text.
type Unit struct {
	Root *eval.Node
	// Definitions are the root and the policies within it.
	Definitions []*eval.Identity
	References  []*eval.Reference
}

// A Compiler compiles documents one after the other, and shares equal parts
// among them.
type Compiler struct {
	*Vocabulary
	builder  *eval.Builder
	indexer  *eval.Indexer
	literals map[literalKey]typed
	prepared map[preparedKey]eval.Expr
	// copies has the prefixes and namespaces that have been detached.
	copies map[string]string
	packer outline.Packer

	report    *diagnostic.Report
	file      *outline.File
	unit      *Unit
	variables map[string]*variable
	// depth is how many variable definitions are being compiled.
	depth int
	// preparing is the work that has gone into the document's patterns and paths.
	preparing int
}

// NewCompiler returns a Compiler, for one goroutine.
func NewCompiler(v *Vocabulary) *Compiler {
	return &Compiler{
		Vocabulary: v, builder: eval.NewBuilder(&v.Slots), indexer: eval.NewIndexer(),
		literals: map[literalKey]typed{}, prepared: map[preparedKey]eval.Expr{}, copies: map[string]string{},
	}
}

// Compile returns the compiled form of a document, or nil if it has errors or
// is a Request or Response that skipMessages passes over.
func (c *Compiler) Compile(file string, data []byte, skipMessages bool) (*Unit, []diagnostic.Diagnostic) {
	text, err := source.Decode(data, "")
	c.report, c.unit, c.preparing = diagnostic.NewReport(file, text), &Unit{}, 0
	switch {
	case err != nil:
		c.report.Malformed(err)
	case skipMessages && syntax.IsMessage(text):
		return nil, nil
	default:
		if policy := syntax.Parse(text, c.Types, c.report); policy != nil {
			c.builder.StartDocument(len(text))
			c.file = outline.NewFile(text)
			c.unit.Root = c.policy(policy)
		}
	}
	diagnostic.Sort(c.report.List)
	if c.report.Failed() {
		return nil, c.report.List
	}
	return c.unit, c.report.List
}

// unknown reports an identifier that is not among the known ones.
func (c *Compiler) unknown(what string, name syntax.Name, known func() []string) {
	if name.ID != "" {
		c.report.Errorf(name.Offset, "unknown %s %s%v", what, source.Quote(name.ID), hint(name.ID, known))
	}
}

func hint(wrong string, known func() []string) diagnostic.Hint {
	return func() string { return suggest.Hint(wrong, known()) }
}

// detached copies namespaces out of the document's text.
func (c *Compiler) detached(scope syntax.Namespaces) map[string]string {
	clone := make(map[string]string, len(scope))
	for prefix, uri := range scope {
		clone[c.copyOf(prefix)] = c.copyOf(uri)
	}
	return clone
}

func (c *Compiler) copyOf(s string) string {
	clone, found := c.copies[s]
	if !found {
		clone = strings.Clone(s)
		c.copies[clone] = clone
	}
	return clone
}
