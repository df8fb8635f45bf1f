package boltpages

import (
	"bytes"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"go.etcd.io/bbolt"
)

const pageSize = 1024

// newImage returns a file with free pages and a bucket of three levels, and that bucket's root.
func newImage(t testing.TB) (image []byte, root uint64) {
	path := filepath.Join(t.TempDir(), "db")
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{NoSync: true, PageSize: pageSize})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	err = db.Update(func(tx *bbolt.Tx) error {
		bucket, err := tx.CreateBucket([]byte("log"))
		for i := 0; i < 300 && err == nil; i++ {
			err = bucket.Put(fmt.Appendf(nil, "%04d", i), make([]byte, 100))
		}
		return err
	})
	if err == nil {
		err = db.View(func(tx *bbolt.Tx) (err error) {
			root = uint64(tx.Bucket([]byte("log")).Root())
			image, err = os.ReadFile(path)
			image = image[:tx.Size()]
			return err
		})
	}
	if err != nil {
		t.Fatal(err)
	}
	return image, root
}

// A countingReader counts the bytes that are read.
type countingReader struct {
	*bytes.Reader
	count int
}

func (r *countingReader) ReadAt(p []byte, offset int64) (int, error) {
	r.count += len(p)
	return r.Reader.ReadAt(p, offset)
}

func checkImage(image []byte, skim bool) (bytesRead int, _ error) {
	r := &countingReader{Reader: bytes.NewReader(image)}
	f := File{r, pageSize}
	meta, _ := f.Metas()
	err := f.Check(meta, r.Size(), func(string) bool { return skim })
	return r.count, err
}

func TestFaults(t *testing.T) {
	sound, root := newImage(t)
	meta, _ := File{bytes.NewReader(sound), pageSize}.Metas()
	branch, freelist := int(root)*pageSize, int(meta.freelist)*pageSize
	const count, firstChild = 10, headerSize + 8
	for _, tt := range []struct {
		name, want string
		damage     func(image []byte)
	}{
		{"cycle", "is used twice", func(m []byte) { order.PutUint64(m[branch+firstChild:], root) }},
		{"child past the end", "past the end", func(m []byte) { order.PutUint64(m[branch+firstChild:], 1<<60) }},
		{"endless overflow", "runs on too far", func(m []byte) { order.PutUint32(m[branch+12:], 1<<31) }},
		{"hidden child", "out of place", func(m []byte) { order.PutUint16(m[branch+count:], 1) }},
		{"changed key", "out of order", func(m []byte) { m[branch+bytes.Index(m[branch:], []byte("0000"))+3] = '1' }},
		{"used page is free", "free pages: page", func(m []byte) { order.PutUint64(m[freelist+headerSize:], root) }},
		{"endless freelist", "malformed", func(m []byte) {
			order.PutUint16(m[freelist+count:], 0xFFFF)
			order.PutUint64(m[freelist+headerSize:], 1<<60)
		}},
		{"lost page", "neither free nor", func(m []byte) { order.PutUint16(m[freelist+count:], 0) }},
	} {
		image := bytes.Clone(sound)
		tt.damage(image)
		if _, err := checkImage(image, false); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%s: got the error %v, want %q", tt.name, err, tt.want)
		}
	}
}

func TestSkimmingReadsFewPages(t *testing.T) {
	image, _ := newImage(t)
	all, err := checkImage(image, false)
	if err != nil {
		t.Fatal(err)
	}
	if skimmed, err := checkImage(image, true); err != nil || skimmed > all/5 {
		t.Errorf("read %d bytes in place of %d; error: %v", skimmed, all, err)
	}
}

// The rules of Check are stricter than bbolt's own, so they are held to what bbolt writes.
func TestSoundFilesPass(t *testing.T) {
	path, random := filepath.Join(t.TempDir(), "db"), rand.New(rand.NewPCG(1, 2))
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{NoSync: true, PageSize: pageSize, FreelistType: bbolt.FreelistMapType})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	for commit := range 150 {
		err := db.Update(func(tx *bbolt.Tx) error {
			bucket, err := tx.CreateBucketIfNotExists([]byte{byte('a' + random.IntN(2))})
			first, size, deletes := random.IntN(1000), 1<<random.IntN(12), random.IntN(2) == 0
			end := first + 1<<random.IntN(10)
			for i := max(0, first-1<<random.IntN(11)); i < end && err == nil; i++ {
				if key := fmt.Appendf(nil, "%040d", i); deletes {
					err = bucket.Delete(key)
				} else {
					err = bucket.Put(key, make([]byte, size))
				}
			}
			return err
		})
		image, readErr := os.ReadFile(path)
		_, checkErr := checkImage(image, false)
		if err := errors.Join(err, readErr, checkErr); err != nil {
			t.Fatalf("commit %d: %v", commit, err)
		}
	}
}

// Whatever is in the file, Check neither panics nor hangs.
func FuzzCheck(f *testing.F) {
	sound, root := newImage(f)
	f.Add(uint32(root*pageSize), []byte{0xFF})
	f.Fuzz(func(_ *testing.T, offset uint32, data []byte) {
		image := bytes.Clone(sound)
		copy(image[offset%uint32(len(image)):], data)
		_, _ = checkImage(image, offset%2 == 0)
	})
}
