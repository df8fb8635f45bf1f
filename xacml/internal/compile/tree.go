package compile

import (
	"bytes"
	_ "embed"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"
	"weak"

	"github.com/klauspost/compress/s2"

	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
)

// A storedDocument is what a compiled policy keeps of its document. The policies
// within one document share it.
type storedDocument struct {
	env        *Environment
	compressed []byte

	mu   sync.Mutex
	tree weak.Pointer[Tree]
}

// commonXML is what most policies contain. As the compressor's dictionary, it halves
// the size of a small document. Nothing that is compressed with it leaves the process.
//
//go:embed dictionary.txt
var commonXML []byte

var dictionary = sync.OnceValue(func() *s2.Dict { return s2.MakeDict(commonXML, nil) })

func (c *Compiler) compress(data []byte) []byte {
	if size := s2.MaxEncodedLen(len(data)); len(c.scratch) < size {
		c.scratch = make([]byte, size+size/4)
	}
	return bytes.Clone(dictionary().Encode(c.scratch, data))
}

// A Tree is the typed tree of a compiled document, with the means to evaluate its
// expressions. It is immutable.
type Tree struct {
	File     *diagnostic.File
	policies map[diagnostic.Position]*check.Policy
	compiled map[*check.Expr]eval.Expr
}

// Policy returns the typed form of a compiled policy in t's document. Its Children
// correspond one to one to those of the compiled form, linked or not.
func (t *Tree) Policy(id *eval.Identity) *check.Policy { return t.policies[id.Position] }

// Compiled returns an expression of t in the form that is evaluated. It reads the same
// attribute slots as the compiled policy does, so after a decision it sees the same
// values. The arguments of a folded call have no compiled form.
func (t *Tree) Compiled(x *check.Expr) eval.Expr { return t.compiled[x] }

// A Tree takes several times the memory of its document's text, and as long to build
// as the document took to load. So it is kept for a while, and longer if it is large.
// Each draft is a document of its own, so the documents that are kept at a time have a bound.
const (
	maxKeptBytes = 16 << 20
	keepPerByte  = 10 * time.Microsecond
	keepAtMost   = time.Minute
)

// TreeOf returns the Tree of the document that a policy was compiled from. It is safe
// for concurrent use.
//
// It fails if an extension refuses a literal that it accepted at load, or if the document
// kept within the limit on patterns only by sharing those of others in its batch.
func TreeOf(id *eval.Identity) (*Tree, error) {
	d := id.Source.(*storedDocument)
	d.mu.Lock()
	defer d.mu.Unlock()
	if tree := d.tree.Value(); tree != nil {
		return tree, nil
	}
	tree, err := d.buildTree(id.Position.File)
	if err != nil {
		return nil, err
	}
	d.tree = weak.Make(tree)
	d.env.keep(tree)
	return tree, nil
}

// keep holds a Tree in memory for a while, if there is space for it.
func (env *Environment) keep(tree *Tree) {
	size := int64(tree.File.Size())
	if env.keptBytes.Add(size) > maxKeptBytes {
		env.keptBytes.Add(-size)
		return
	}
	time.AfterFunc(min(time.Duration(size)*keepPerByte, keepAtMost), func() {
		env.keptBytes.Add(-size)
		runtime.KeepAlive(tree)
	})
}

func (d *storedDocument) buildTree(file string) (*Tree, error) {
	data, err := dictionary().Decode(nil, d.compressed)
	if err != nil {
		return nil, fmt.Errorf("decompressing %s: %w", file, err)
	}
	c := NewCompiler(d.env)
	typed, diagnostics := c.Check(file, data, Options{})
	if i := slices.IndexFunc(diagnostics, func(d diagnostic.Diagnostic) bool { return !d.Warning }); i >= 0 {
		return nil, fmt.Errorf("the document cannot be read again: %v: %s", diagnostics[i].Position, diagnostics[i].Message)
	}
	tree := &Tree{File: typed.File, policies: map[diagnostic.Position]*check.Policy{}, compiled: map[*check.Expr]eval.Expr{}}
	l := lowerer{Compiler: c, file: typed.File, source: d, unit: &Unit{}, compiled: tree.compiled}
	l.policy(typed.Root)
	tree.addPolicy(typed.Root)
	return tree, nil
}

func (t *Tree) addPolicy(p *check.Policy) {
	t.policies[t.File.Position(p.Offset())] = p
	for _, child := range p.Children {
		if inner, ok := child.(*check.Policy); ok {
			t.addPolicy(inner)
		}
	}
}
