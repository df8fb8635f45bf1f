package eval

// Walk calls visit once for each policy and policy set below n, parents first.
func Walk(n *Node, visit func(*Node)) { walk(n, map[*Identity]bool{}, visit) }

func walk(n *Node, seen map[*Identity]bool, visit func(*Node)) {
	for _, child := range n.Policy.Children {
		if child.Policy != nil && !seen[child.Policy.Identity] {
			seen[child.Policy.Identity] = true
			visit(child)
			walk(child, seen, visit)
		}
	}
}

// Exprs returns n's Matches, Condition and assignments, but not its children's.
func (n *Node) Exprs() (exprs []Expr) {
	for i := 0; i < len(n.Target) && !n.IsBroken(); i++ {
		exprs = append(exprs, n.Target.At(i))
	}
	if n.Condition != nil {
		exprs = append(exprs, n.Condition)
	}
	for i := 0; n.Notices != nil && i < len(*n.Notices); i++ {
		for _, a := range (*n.Notices)[i].Assignments {
			exprs = append(exprs, a.Expr)
		}
	}
	return exprs
}
