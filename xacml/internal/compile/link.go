package compile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/eval"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
)

// maxReferenceDepth bounds a chain of policy references.
const maxReferenceDepth = 256

// maxHeight bounds how deep policies nest through references. Evaluation recurses
// that deep, and again for each access-permitted.
const maxHeight = 1024

// Link returns the policy set that stands for a PDP (§7.17): the roots, with
// every reference replaced by what resolve returns for it. The others are
// checked too, and the Units in base keep the links that they have. No Unit is changed: only
// what holds a reference is copied.
func Link(roots, others []*Unit, base Links, algorithm *eval.Algorithm, resolve func(*eval.Reference) *Unit) (*eval.Node, Links, []diagnostic.Diagnostic) {
	l := linker{
		resolve: resolve, indexer: eval.NewIndexer(), base: base, reported: map[reportKey]int{},
		units: make(Links, len(others)), defined: make(map[definitionKey]*eval.Identity, len(others)),
	}
	for _, unit := range slices.Concat(others, roots) {
		l.unit(unit)
	}
	root := &eval.Policy{Algorithm: algorithm, Children: make([]*eval.Node, len(roots))}
	for i, unit := range roots {
		root.Children[i] = l.unit(unit).node
	}
	return l.indexer.Finish(eval.Node{Policy: root}), l.units, l.diagnostics
}

// Links holds the linked form of Units.
type Links map[*Unit]*linked

type linker struct {
	resolve     func(*eval.Reference) *Unit
	indexer     *eval.Indexer
	base, units Links
	defined     map[definitionKey]*eval.Identity
	path        []*Unit // the chain of Units that are being linked
	diagnostics []diagnostic.Diagnostic
	reported    map[reportKey]int
}

type reportKey struct {
	file    string
	warning bool
}

type linked struct {
	node *eval.Node
	// depth is the longest chain of references from it.
	depth int
	done  bool
}

func (l *linker) report(at diagnostic.Position, warning bool, format string, args ...any) {
	key := reportKey{at.File, warning}
	l.reported[key]++
	if message, shown := diagnostic.NthMessage(l.reported[key], format, args...); shown {
		l.diagnostics = append(l.diagnostics, diagnostic.Diagnostic{Position: at, Warning: warning, Message: message})
	}
}

func (l *linker) unit(u *Unit) *linked {
	state := cmp.Or(l.units[u], l.base[u])
	if state == nil {
		state = &linked{}
		l.units[u], l.path = state, append(l.path, u)
		l.checkDuplicates(u)
		state.node = l.node(u.Root, state)
		state.done, l.path = true, l.path[:len(l.path)-1]
	}
	return state
}

func (l *linker) node(n *eval.Node, within *linked) *eval.Node {
	switch {
	case n.Policy == nil || !n.Policy.Unlinked:
		return n
	case n.Policy.Reference != nil:
		return l.reference(n.Policy.Reference, within)
	}
	p := *n.Policy
	p.Unlinked, p.Children = false, slices.Clone(p.Children)
	for i, child := range p.Children {
		p.Children[i] = l.node(child, within)
	}
	linked := *n
	linked.Policy = &p
	finished := l.indexer.Finish(linked)
	if finished.Policy.Height > maxHeight {
		l.report(p.Identity.Position, false, "policies nest, through references, past the limit of %d levels", maxHeight)
		return eval.Broken(status.Processing("the policy is invalid"))
	}
	return finished
}

// reference follows §7.15.
func (l *linker) reference(r *eval.Reference, within *linked) *eval.Node {
	unit := l.resolve(r)
	if unit == nil {
		cause := status.Processing("the reference to %s resolves to nothing", describe(r))
		l.report(r.Position, true, "%s; it is Indeterminate when reached", cause.Message)
		return eval.Broken(cause)
	}
	switch target := l.unit(unit); {
	case !target.done:
		l.report(r.Position, false, "cycle of references: %s", l.cycle(unit))
	case target.depth == maxReferenceDepth:
		l.report(r.Position, false, "policies refer to one another past the depth limit of %d", maxReferenceDepth)
	default:
		within.depth = max(within.depth, target.depth+1)
		return target.node
	}
	return eval.Broken(status.Processing("the reference is invalid"))
}

func (l *linker) cycle(start *Unit) string {
	const shown = 10
	var ids []string
	for _, u := range l.path[slices.Index(l.path, start):] {
		if len(ids) == shown {
			ids = append(ids, "…")
			break
		}
		ids = append(ids, source.Quote(u.Root.Policy.Identity.ID))
	}
	return strings.Join(append(ids, ids[0]), " → ")
}

func elementName(isSet bool) string {
	if isSet {
		return "PolicySet"
	}
	return "Policy"
}

func describe(r *eval.Reference) string {
	words := []string{elementName(r.IsSet), source.Quote(r.ID)}
	for _, constraint := range [][2]string{{"Version", r.Version}, {"EarliestVersion", r.EarliestVersion}, {"LatestVersion", r.LatestVersion}} {
		if constraint[1] != "" {
			words = append(words, constraint[0]+"="+source.Quote(constraint[1]))
		}
	}
	return strings.Join(words, " ")
}

type definitionKey struct {
	isSet       bool
	id, version string
}

// checkDuplicates refuses two different policies with one identifier and version (§5.1).
func (l *linker) checkDuplicates(u *Unit) {
	for _, identity := range u.Definitions {
		key := definitionKey{identity.IsSet, identity.ID, withoutLeadingZeros(identity.Version)}
		if first := l.defined[key]; first == nil {
			l.defined[key] = identity
		} else if first.Digest != identity.Digest {
			l.report(identity.Position, false, "a different %s with the same id %s and version %s is defined at %v",
				elementName(identity.IsSet), source.Quote(identity.ID), identity.Version, first.Position)
		}
	}
}

func withoutLeadingZeros(version string) string {
	numbers := strings.Split(version, ".")
	for i, number := range numbers {
		numbers[i] = strings.TrimLeft(number, "0")
	}
	return strings.Join(numbers, ".")
}
