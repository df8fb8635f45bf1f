// Package diskfault gives what a faulty disk or a power loss can make of a bbolt file.
// bbolt reads through mapped memory, so no layer can stand between it and the file. The faults
// are instead worked out from images of the file, taken between commits.
package diskfault

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"
	"testing"
)

// PageSize is that of a file which bbolt creates on this machine.
var PageSize = os.Getpagesize()

// An Image is the content of a small file, in whole pages.
type Image []byte

// Take returns the image of the file at path, without most of the zeros that bbolt has grown it by.
func Take(t testing.TB, path string) Image {
	t.Helper()
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	const sparePages, maxPages = 2, 512
	data, err := io.ReadAll(io.LimitReader(file, int64(maxPages*PageSize)))
	pages := len(bytes.TrimRight(data, "\x00"))/PageSize + 1 + sparePages
	if err != nil || pages > maxPages {
		t.Fatalf("%s is too large, or cannot be read: %v", path, err)
	}
	return Image(data).resized(pages)
}

// Put makes m the content of the file at path. One that is open and mapped sees the change.
func (m Image) Put(t testing.TB, path string) {
	t.Helper()
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	if _, err := file.Write(m); err != nil {
		t.Fatal(err)
	}
}

func (m Image) pages() int { return len(m) / PageSize }

// Page returns a part of m.
func (m Image) Page(id int) []byte { return m[id*PageSize : (id+1)*PageSize] }

func (m Image) resized(pages int) Image {
	resized := make(Image, pages*PageSize)
	copy(resized, m)
	return resized
}

// NewestMeta returns the page, 0 or 1, that the last commit has written.
func (m Image) NewestMeta() int {
	const commitOffset = 64
	if order.Uint64(m.Page(1)[commitOffset:]) > order.Uint64(m.Page(0)[commitOffset:]) {
		return 1
	}
	return 0
}

var order = binary.NativeEndian

// A Fault is an image with something wrong.
type Fault struct {
	Name string
	Image
	// Page is the one that differs, for a fault of [PageFaults].
	Page int
}

// PageFaults damages each page of the last image in turn: it is zeroed, has one bit flipped in
// various places, and is replaced by each content that it had in the images before.
func PageFaults(history ...Image) iter.Seq[Fault] {
	last := history[len(history)-1]
	return func(yield func(Fault) bool) {
		for id := range last.pages() {
			seen := [][]byte{last.Page(id)}
			for how, content := range damagedPages(id, history) {
				if slices.ContainsFunc(seen, func(other []byte) bool { return bytes.Equal(other, content) }) {
					continue
				}
				seen = append(seen, content)
				image := slices.Clone(last)
				copy(image.Page(id), content)
				if !yield(Fault{fmt.Sprintf("page %d %s", id, how), image, id}) {
					return
				}
			}
		}
	}
}

func damagedPages(id int, history []Image) iter.Seq2[string, []byte] {
	page := history[len(history)-1].Page(id)
	return func(yield func(string, []byte) bool) {
		more := yield("zeroed", make([]byte, PageSize))
		for i, old := range history {
			more = more && (id >= old.pages() || yield(fmt.Sprint("as in image ", i), old.Page(id)))
		}
		// The page's id, flags, count and overflow; the fields of its first entry; and places
		// throughout its keys and values.
		used := len(bytes.TrimRight(page, "\x00"))
		for _, offset := range []int{0, 8, 10, 12, 16, 20, 24, 28, used / 4, used / 2, used * 3 / 4, used - 1} {
			if used > 0 && (offset < 13 || offset > 15) {
				flipped := slices.Clone(page)
				flipped[offset] ^= 1
				more = more && yield(fmt.Sprint("with a flipped bit in byte ", offset), flipped)
			}
		}
	}
}

// HasCycle reports whether a branch leads back to the damaged page. bbolt would follow that until
// the process ends, so only the check of a file that is being opened can be tested with it.
func (f Fault) HasCycle() bool {
	const branchFlag, headerSize, elementSize = 1, 16, 16
	seen := map[int]bool{}
	for next := []int{f.Page}; len(next) > 0; next = next[1:] {
		page := f.Image.Page(next[0])
		if order.Uint16(page[8:]) != branchFlag {
			continue
		}
		for i := range min(int(order.Uint16(page[10:])), PageSize/elementSize-1) {
			child := order.Uint64(page[headerSize+i*elementSize+8:])
			if child < uint64(f.pages()) && !seen[int(child)] {
				seen[int(child)], next = true, append(next, int(child))
			}
		}
	}
	return seen[f.Page]
}

// PowerLosses gives what a power loss during one commit can leave. bbolt writes the data pages,
// waits for the disk, and then writes a meta page. So the data pages are there up to any one, or
// from any one on, or all but any one, which is missing or torn; or else the meta page is torn.
func PowerLosses(before, after Image) iter.Seq[Fault] {
	pages := max(before.pages(), after.pages())
	before, after = before.resized(pages), after.resized(pages)
	var written []int
	for id := 2; id < pages; id++ {
		if !bytes.Equal(before.Page(id), after.Page(id)) {
			written = append(written, id)
		}
	}
	// with has some whole pages written, and the first bytes of another.
	with := func(whole []int, torn, length int) Image {
		image := slices.Clone(before)
		for _, id := range whole {
			copy(image.Page(id), after.Page(id))
		}
		copy(image.Page(torn)[:length], after.Page(torn))
		return image
	}
	return func(yield func(Fault) bool) {
		more := true
		give := func(image Image, format string, args ...any) {
			more = more && yield(Fault{Name: fmt.Sprintf(format, args...), Image: image})
		}
		const sector = 512
		for i, id := range written {
			others := slices.Concat(written[:i], written[i+1:])
			give(with(written[:i], id, 0), "the pages before %d written", id)
			give(with(written[i:], id, 0), "the pages from %d on written", id)
			give(with(others, id, 0), "page %d dropped", id)
			give(with(others, id, sector), "page %d torn", id)
		}
		const metaSize = 80
		for length := 0; length <= metaSize; length += 8 {
			give(with(written, after.NewestMeta(), length), "%d bytes of the meta page written", length)
		}
	}
}
