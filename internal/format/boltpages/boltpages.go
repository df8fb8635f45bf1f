// Package boltpages checks the pages of a bbolt file. bbolt trusts them: it follows a
// cycle until the stack or the memory is used up, and writes over any page that its
// freelist names. Its own Tx.Check does the former too, and needs a word for each page.
package boltpages

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"io"
	"math"
)

// The layout of version 2 of bbolt's format, which is in the byte order of the machine.
const (
	magic = 0xED0CDAED

	headerSize  = 16 // of a page: id, flags, number of elements, number of overflow pages
	elementSize = 16
	metaSize    = 64
	bucketSize  = 16 // root page and sequence. With the root 0, the bucket's one page follows

	branchPage   = 0x01
	leafPage     = 0x02
	freelistPage = 0x10

	noFreelist = math.MaxUint64
	// maxDepth is more than any tree has whose branches have two children or more.
	maxDepth = 64
)

var order = binary.NativeEndian

// A Meta describes the file as one commit has left it. Commits write pages 0 and 1 in turn.
type Meta struct {
	Page int
	// Valid is false if the page is unreadable or fails its checksum. What follows is then zero.
	Valid bool
	// Commit is bbolt's transaction id.
	Commit uint64
	// Root is the page that lists the buckets.
	Root            uint64
	freelist, pages uint64
}

// HasFreelist reports whether the commit wrote the list of free pages. If it did not, bbolt
// finds them when it opens the file.
func (m Meta) HasFreelist() bool { return m.freelist != noFreelist }

// A File is a bbolt file.
type File struct {
	io.ReaderAt
	PageSize int
}

// Meta reads page 0 or 1.
func (f File) Meta(page int) Meta {
	var buffer [metaSize]byte
	_, err := f.ReadAt(buffer[:], int64(page*f.PageSize+headerSize))
	hash := fnv.New64a()
	hash.Write(buffer[:56])
	if err != nil || order.Uint32(buffer[:]) != magic || order.Uint64(buffer[56:]) != hash.Sum64() {
		return Meta{Page: page}
	}
	return Meta{
		Page: page, Valid: true, Root: order.Uint64(buffer[16:]), freelist: order.Uint64(buffer[32:]),
		pages: order.Uint64(buffer[40:]), Commit: order.Uint64(buffer[48:]),
	}
}

// Metas returns the meta page that bbolt uses, and the other.
func (f File) Metas() (used, other Meta) {
	used, other = f.Meta(0), f.Meta(1)
	if !used.Valid || other.Commit > used.Commit {
		return other, used
	}
	return used, other
}

// Check returns the first fault in the pages of a commit, in a file of the given size. Without
// one, each page is either free or in one place of one tree, and each key can be found.
//
// Of a bucket for which skim is true, Check reads the branches and only the first leaf. It then
// cannot tell whether a page is neither free nor used.
func (f File) Check(m Meta, size int64, skim func(bucket string) bool) error {
	if m.pages > uint64(size)/uint64(f.PageSize) {
		return fmt.Errorf("it has %d of its %d bytes", size, m.pages*uint64(f.PageSize))
	}
	c := &checker{File: f, skim: skim, seen: make([]bool, max(m.pages, 2))}
	c.seen[0], c.seen[1] = true, true
	if err := c.checkTree(&tree{isRoot: true}, m.Root, 0, nil, nil); err != nil {
		return err
	}
	if !m.HasFreelist() {
		return nil
	}
	if err := c.checkFreelist(m.freelist); err != nil {
		return fmt.Errorf("the list of free pages: %w", err)
	}
	for id, seen := range c.seen {
		if !seen && !c.hasSkimmed {
			return fmt.Errorf("page %d is neither free nor part of a table", id)
		}
	}
	return nil
}

type checker struct {
	File
	skim       func(bucket string) bool
	seen       []bool // by page
	hasSkimmed bool
	// spare are buffers that no caller of read uses any more.
	spare [][]byte
}

// A tree is a bucket, or the root that lists the buckets.
type tree struct {
	isRoot, skim bool
	// leafDepth is that of the first leaf, and so of all, once that is known.
	leafDepth int
}

// claim notes that a page has been accounted for.
func (c *checker) claim(id uint64) error {
	if id >= uint64(len(c.seen)) {
		return fmt.Errorf("page %d is past the end of the file", id)
	}
	if c.seen[id] {
		return fmt.Errorf("page %d is used twice", id)
	}
	c.seen[id] = true
	return nil
}

// A page has a whole header, and includes its overflow pages.
type page []byte

func (p page) flags() uint16 { return order.Uint16(p[8:]) }
func (p page) count() int    { return int(order.Uint16(p[10:])) }

// read claims and reads a page.
func (c *checker) read(id uint64) (page, error) {
	if err := c.claim(id); err != nil {
		return nil, err
	}
	var p []byte
	if last := len(c.spare) - 1; last >= 0 {
		p, c.spare = c.spare[last][:0], c.spare[:last]
	}
	p, err := c.appendPages(p, id, 1)
	if err != nil {
		return nil, err
	}
	if order.Uint64(p) != id {
		return nil, fmt.Errorf("page %d has been zeroed or overwritten", id)
	}
	overflow := uint64(order.Uint32(p[12:]))
	for i := range overflow {
		if err := c.claim(id + 1 + i); err != nil {
			return nil, fmt.Errorf("page %d runs on too far: %w", id, err)
		}
	}
	return c.appendPages(p, id+1, int(overflow))
}

func (c *checker) appendPages(to []byte, first uint64, count int) ([]byte, error) {
	if count == 0 {
		return to, nil
	}
	start := len(to)
	to = append(to, make([]byte, count*c.PageSize)...)
	if _, err := c.ReadAt(to[start:], int64(first)*int64(c.PageSize)); err != nil {
		return nil, fmt.Errorf("page %d cannot be read: %w", first, err)
	}
	return to, nil
}

// checkTree checks a page and those below it. Their keys must be from low to before high,
// where nil is no bound.
func (c *checker) checkTree(t *tree, id uint64, depth int, low, high []byte) error {
	if t.skim && depth > 0 && depth == t.leafDepth {
		c.hasSkimmed = true
		return c.claim(id)
	}
	p, err := c.read(id)
	if err != nil {
		return err
	}
	defer func() { c.spare = append(c.spare, p) }()
	elements, fault := p.elements(low, high)
	switch {
	case fault != "":
		return fmt.Errorf("page %d %s", id, fault)
	case depth > maxDepth:
		return fmt.Errorf("page %d is too deep in its tree", id)
	case p.flags() == leafPage:
		t.leafDepth = depth
		return c.checkLeaf(t, id, elements)
	}
	for i, e := range elements {
		next := high
		if i+1 < len(elements) {
			next = elements[i+1].key
		}
		if err := c.checkTree(t, e.child, depth+1, e.key, next); err != nil {
			return err
		}
	}
	return nil
}

// checkLeaf allows buckets only in the root, and nothing else there.
func (c *checker) checkLeaf(t *tree, id uint64, elements []element) error {
	for _, e := range elements {
		if e.isBucket != t.isRoot {
			return fmt.Errorf("page %d has an entry %.80q of the wrong kind", id, e.key)
		}
		if !e.isBucket {
			continue
		}
		if err := c.checkBucket(id, e); err != nil {
			return fmt.Errorf("table %.80q: %w", e.key, err)
		}
	}
	return nil
}

// checkBucket checks the bucket that an element of the page id describes.
func (c *checker) checkBucket(id uint64, e element) error {
	t := &tree{skim: c.skim(string(e.key))}
	if len(e.value) >= bucketSize && order.Uint64(e.value) != 0 {
		return c.checkTree(t, order.Uint64(e.value), 0, nil, nil)
	}
	if len(e.value) < bucketSize+headerSize || page(e.value[bucketSize:]).flags() != leafPage {
		return fmt.Errorf("its entry in page %d is malformed", id)
	}
	elements, fault := page(e.value[bucketSize:]).elements(nil, nil)
	if fault != "" {
		return fmt.Errorf("its entry in page %d %s", id, fault)
	}
	return c.checkLeaf(t, id, elements)
}

// An element of a branch has a key and a child. One of a leaf has the rest, and a key.
type element struct {
	key, value []byte
	child      uint64
	isBucket   bool
}

// elements returns those of a branch or leaf, or else what is wrong with the page.
func (p page) elements(low, high []byte) (elements []element, fault string) {
	switch {
	case p.flags() != branchPage && p.flags() != leafPage:
		return nil, "is neither a branch nor a leaf"
	case headerSize+p.count()*elementSize > len(p), p.count() == 0 && (p.flags() == branchPage || low != nil):
		return nil, fmt.Sprintf("cannot have %d entries", p.count())
	}
	elements = make([]element, p.count())
	// bbolt packs the keys and values after the elements, in order and without gaps.
	next := uint64(headerSize + p.count()*elementSize)
	for i := range elements {
		e, at := &elements[i], headerSize+i*elementSize
		field := func(n int) uint64 { return uint64(order.Uint32(p[at+4*n:])) }
		var offset, keySize, valueSize uint64
		if p.flags() == branchPage {
			offset, keySize, e.child = field(0), field(1), order.Uint64(p[at+8:])
		} else {
			e.isBucket, offset, keySize, valueSize = field(0)&1 != 0, field(1), field(2), field(3)
		}
		if uint64(at)+offset != next || keySize == 0 || next+keySize+valueSize > uint64(len(p)) {
			return nil, "has an entry that is out of place"
		}
		e.key, e.value = p[next:next+keySize], p[next+keySize:next+keySize+valueSize]
		next += keySize + valueSize
		if bytes.Compare(e.key, low) < 0 || i > 0 && bytes.Compare(e.key, elements[i-1].key) <= 0 || high != nil && bytes.Compare(e.key, high) >= 0 {
			return nil, fmt.Sprintf("has the key %.80q out of order", e.key)
		}
	}
	return elements, ""
}

func (c *checker) checkFreelist(id uint64) error {
	p, err := c.read(id)
	if err != nil {
		return err
	}
	count, ids := uint64(p.count()), p[headerSize:]
	if count == math.MaxUint16 { // The real count comes first.
		count, ids = order.Uint64(ids), ids[8:]
	}
	if p.flags() != freelistPage || count > uint64(len(ids)/8) {
		return fmt.Errorf("page %d is malformed", id)
	}
	for i := range count {
		if err := c.claim(order.Uint64(ids[8*i:])); err != nil {
			return err
		}
	}
	return nil
}
