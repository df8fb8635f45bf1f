package webdav_test

import (
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/trucon/trucon/internal/room"
)

const (
	smallDisk    = 8 << 20
	smallReserve = 2 << 20
	// Of these, a quarter is reserved.
	smallInodes = 64
)

// A smallWorld has its files on a disk that seems small.
type smallWorld struct {
	*world
	// leastFree is the least that any measurement has found. The disk's lock guards it.
	leastFree int64
}

func newSmallWorld(t *testing.T) *smallWorld {
	w, folder := &smallWorld{leastFree: smallDisk}, t.TempDir()
	w.world = openWorld(t, folder, options{disk: &room.Disk{Reserve: smallReserve, Measure: func() (room.Space, error) {
		s := room.Space{Size: smallDisk, Free: smallDisk, Inodes: smallInodes, FreeInodes: smallInodes}
		err := filepath.Walk(folder, func(_ string, info fs.FileInfo, err error) error {
			if err == nil { // or else it has just been removed
				s.Free, s.FreeInodes = s.Free-info.Size(), s.FreeInodes-1
			}
			return nil
		})
		w.leastFree = min(w.leastFree, s.Free)
		return s, err
	}}})
	return w
}

func (w *smallWorld) wantFull(got reply) {
	w.t.Helper()
	if got.status != 507 || !strings.Contains(got.body, "disk is nearly full") || !strings.Contains(got.body, `"limit":"disk"`) {
		w.t.Errorf("got %d %s (%v), want 507 for the disk", got.status, got.body, got.err)
	}
}

func TestUploadsOfUnknownSizeLeaveTheReserve(t *testing.T) {
	w, content := newSmallWorld(t), strings.Repeat("x", smallDisk)
	var uploads sync.WaitGroup
	for i := range 8 {
		r := w.request("ann", fmt.Sprint("PUT ", i), io.MultiReader(strings.NewReader(content)))
		uploads.Go(func() {
			if got := w.send(r); got.err == nil { // the client may meet the closed connection first
				w.wantFull(got)
			}
		})
	}
	uploads.Wait()
	w.serving.Wait()
	if w.leastFree < smallReserve || w.leastFree > 2*smallReserve {
		t.Errorf("the uploads stopped with %d bytes free, and the reserve is %d", w.leastFree, smallReserve)
	}
	w.equal(w.objects(), "")
	w.equal(len(must(os.ReadDir(filepath.Join(w.location, ".staging")))), 0)
	w.want(201, "ann", "PUT fits", content[:smallDisk/2])
}

func TestWhatCannotFitIsRefusedAtOnce(t *testing.T) {
	w, half := newSmallWorld(t), strings.Repeat("x", smallDisk/2)
	w.want(201, "ann", "PUT half", half)
	w.want(201, "ann", "MKCOL folder", "")
	w.want(201, "ann", "PUT folder/kept", "kept")
	last := w.lastSession().ID

	w.wantFull(w.do("ann", "PUT more", half, "Expect: 100-continue"))
	w.wantFull(w.do("ann", "COPY half", "", to("folder")))
	w.equal(w.lastSession().ID, last)
	w.wantContent("ann", "folder/kept", "kept")

	w.want(201, "ann", "MOVE half", "", to("folder/half"))
	w.want(204, "ann", "DELETE folder", "")
	w.want(201, "ann", "PUT more", half)
}

func TestEmptyFilesAndFoldersLeaveInodes(t *testing.T) {
	for _, method := range []string{"PUT", "MKCOL"} {
		w := newSmallWorld(t)
		got := reply{status: 201}
		for i := 0; got.status == 201 && i < smallInodes; i++ {
			got = w.do("ann", fmt.Sprint(method, " ", i), "")
		}
		w.wantFull(got)
		w.equal(must(w.disk.Measure()).FreeInodes, int64(smallInodes/4))
	}
}
