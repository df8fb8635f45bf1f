package cache

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"slices"
	"strconv"
)

// pointsPerNode keeps each node's share within about a tenth of an even one.
const pointsPerNode = 512

// A circle is consistent hashing: a key belongs to the node with the next point. So when
// a node comes or goes, no keys move but its own. The points are sorted.
type circle []point

type point struct {
	place uint64
	node  *node
}

func newCircle(nodes []*node) circle {
	var c circle
	for _, n := range nodes {
		for i := range pointsPerNode {
			c = append(c, point{placeOf(n.address + " " + strconv.Itoa(i)), n})
		}
	}
	slices.SortFunc(c, func(a, b point) int { return cmp.Compare(a.place, b.place) })
	return c
}

// owner returns nil if there are no nodes.
func (c circle) owner(key string) *node {
	if len(c) == 0 {
		return nil
	}
	i, _ := slices.BinarySearchFunc(c, placeOf(key), func(p point, place uint64) int { return cmp.Compare(p.place, place) })
	return c[i%len(c)].node
}

func placeOf(text string) uint64 {
	sum := sha256.Sum256([]byte(text))
	return binary.BigEndian.Uint64(sum[:])
}
