package circuit

// A queue has the nodes in the order in which they are decided: first those of
// the latest conflicts. Node 0 is its end.
type queue struct {
	ahead, behind []int32
	// A node's stamp is greater than those of the nodes behind it.
	stamp []int
	front int32
	// All nodes ahead of the cursor are assigned.
	cursor int32
}

func newQueue(nodes int) queue {
	return queue{ahead: make([]int32, nodes), behind: make([]int32, nodes), stamp: make([]int, nodes)}
}

func (q *queue) moveToFront(node int32) {
	q.cursor = node
	if node == q.front {
		return
	}
	if q.stamp[node] != 0 {
		q.behind[q.ahead[node]], q.ahead[q.behind[node]] = q.behind[node], q.ahead[node]
	}
	q.behind[node], q.ahead[q.front], q.stamp[node] = q.front, node, q.stamp[q.front]+1
	q.front = node
}

// revisit notes that a node is no longer assigned.
func (q *queue) revisit(node int32) {
	if q.stamp[node] > q.stamp[q.cursor] {
		q.cursor = node
	}
}
