package boltfile

import (
	"bytes"

	"github.com/tidwall/btree"
	"go.etcd.io/bbolt"
)

// A block is some records of a table that follow each other. A read checks a whole block against
// its tally, and so knows which records there are without trusting any page.
type block struct {
	first string // the least id
	tally
}

// A block is full when the bytes of its records, with entryWeight for each, reach blockWeight.
// So a read checks at most 32 records on a few pages, and the index takes 40 bytes and an id for that.
const (
	blockWeight = 16 << 10
	entryWeight = 512
)

func (e entry) weight() int { return entryWeight + len(e.id) + len(e.value) }

// An index has the blocks of a table, in order. A copy shares all that neither changes.
type index struct{ *btree.BTreeG[block] }

func newIndex() index {
	less := func(a, b block) bool { return a.first < b.first }
	return index{btree.NewBTreeGOptions(less, btree.Options{Degree: 8, NoLocks: true})}
}

// find returns the only block that can have an id. For one before all others, that is the first.
// An empty table has an empty block.
func (x index) find(id string) block {
	found, _ := x.Min()
	x.Descend(block{first: id}, func(b block) bool {
		found = b
		return false
	})
	return found
}

// A blockWriter adds records that follow each other to an index.
type blockWriter struct {
	index index
	// full is the weight at which a block ends, and at most blockWeight.
	full   int
	open   block
	weight int
	total  tally
}

func (w *blockWriter) add(e entry) {
	if w.open.count == 0 {
		w.open.first = string(e.id)
	}
	w.open.add(e)
	w.weight += e.weight()
	if w.weight >= w.full {
		w.flush()
	}
}

// flush ends the open block, and returns the tally of all that has been added.
func (w *blockWriter) flush() tally {
	if w.open.count > 0 {
		w.index.Set(w.open)
	}
	w.total = w.total.plus(w.open.tally)
	w.open, w.weight = block{}, 0
	return w.total
}

// read returns the records of b in order, in the room of buffer. Their data is still to be checked.
func (b block) read(table string, c *bbolt.Cursor, buffer []entry) ([]entry, error) {
	entries := buffer[:0]
	if b.count == 0 {
		return entries, nil
	}
	var found tally
	for id, value := c.Seek([]byte(b.first)); id != nil; id, value = c.Next() {
		if len(id) > bbolt.MaxKeySize || len(entries) > 0 && bytes.Compare(entries[len(entries)-1].id, id) >= 0 {
			break
		}
		entries = append(entries, entry{id, value})
		found.add(entry{id, value})
		if found.count == b.count {
			break
		}
	}
	if found != b.tally {
		return nil, damaged("one of the %d records from %.80q on in %s is missing, changed or out of date", b.count, b.first, table)
	}
	return entries, nil
}
