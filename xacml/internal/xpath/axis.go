package xpath

// axis walks from an origin to the nodes of one axis (§2.2), nearest first.
type axis struct {
	first func(origin *Node) *Node
	next  func(origin, at *Node) *Node

	reverse bool // runs against document order
	// noAncestors leaves out the origin's ancestors, which the walk passes.
	noAncestors bool
	// subtree says that the walk from a descendant finds nothing new.
	subtree bool
}

var (
	selfAxis             = &axis{first: (*Node).self, next: stop}
	parentAxis           = &axis{first: (*Node).parentNode, next: stop}
	childAxis            = &axis{first: (*Node).firstChild, next: nextChild}
	attributeAxis        = &axis{first: (*Node).firstAttribute, next: nextAttribute}
	descendantAxis       = &axis{first: (*Node).firstChild, next: nextDescendant, subtree: true}
	descendantOrSelfAxis = &axis{first: (*Node).self, next: nextDescendant, subtree: true}
)

var axes = map[string]*axis{
	"self":               selfAxis,
	"parent":             parentAxis,
	"child":              childAxis,
	"attribute":          attributeAxis,
	"descendant":         descendantAxis,
	"descendant-or-self": descendantOrSelfAxis,
	"ancestor":           {first: (*Node).parentNode, next: nextAncestor, reverse: true},
	"ancestor-or-self":   {first: (*Node).self, next: nextAncestor, reverse: true},
	"following-sibling":  {first: (*Node).nextSibling, next: nextFollowingSibling},
	"preceding-sibling":  {first: (*Node).previousSibling, next: nextPrecedingSibling, reverse: true},
	"following":          {first: (*Node).firstFollowing, next: nextFollowing},
	"preceding":          {first: (*Node).lastBefore, next: nextPreceding, reverse: true, noAncestors: true},
}

func stop(_, _ *Node) *Node                  { return nil }
func nextChild(origin, at *Node) *Node       { return at.at(at.end, origin.end) }
func nextAttribute(origin, at *Node) *Node   { return at.at(at.end, origin.content) }
func nextDescendant(origin, at *Node) *Node  { return at.at(at.content, origin.end) }
func nextAncestor(_, at *Node) *Node         { return at.parentNode() }
func nextFollowingSibling(_, at *Node) *Node { return at.nextSibling() }
func nextPrecedingSibling(_, at *Node) *Node { return at.previousSibling() }
func nextFollowing(_, at *Node) *Node        { return at.at(at.content, at.doc.size) }
func nextPreceding(_, at *Node) *Node        { return at.lastBefore() }

// nodeTest is the node test of a step (§2.3).
type nodeTest struct {
	kinds              kind
	space, local       string
	hasSpace, hasLocal bool
}

func (t *nodeTest) matches(n *Node) bool {
	return n.kind&t.kinds != 0 &&
		(!t.hasLocal || n.name.Local == t.local) &&
		(!t.hasSpace || n.name.Space == t.space)
}

// cost returns the steps that one test may take. It is 1 unless the names are
// absurdly long, as a request can make them.
func (t *nodeTest) cost() int {
	return 1 + (len(t.space)+len(t.local))/comparedPerStep
}
