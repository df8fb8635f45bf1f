package eval

import "unsafe"

// A packed is all that a decision reads of a typical policy, in the order in which
// it is read. Among thousands of policies each separate piece would cost a trip to
// main memory, which takes as long as a whole decision.
type packed struct {
	node     Node
	target   [1]term
	text     [16]byte
	children [maxSieved]*Node
	policy   Policy
}

// pack returns a copy of a policy's Node, with what fits moved next to it.
func pack(n Node) *Node {
	p := &packed{node: n, policy: *n.Policy}
	p.node.Policy = &p.policy
	if children := n.Policy.Children; len(children) <= len(p.children) {
		p.policy.Children = append(p.children[:0], children...)
	}
	if len(n.Target) == len(p.target) {
		p.node.Target = append(p.target[:0], n.Target...)
		if text := &p.target[0].text; len(*text) <= len(p.text) {
			*text = unsafe.String(&p.text[0], copy(p.text[:], *text))
		}
	}
	return &p.node
}
