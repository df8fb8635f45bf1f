package storage

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"path"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/room"
)

// block is the testbed's block size.
const block = 1 << 20

// fixture is a store whose helpers end the test on an error.
type fixture struct {
	Store
	t        *testing.T
	location string
}

func openFixture(t *testing.T, location string) fixture {
	t.Helper()
	store, err := Open(location, room.Of(location, 0))
	must(t, err)
	t.Cleanup(func() { must(t, store.Close()) })
	return fixture{store, t, location}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func expect(t *testing.T, what string, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func errOf[T any](_ T, err error) error { return err }

// randomBytes is the same bytes for the same seed.
func randomBytes(seed byte, size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

// stage writes data, and leaves the upload open.
func (f fixture) stage(data []byte) Staged {
	f.t.Helper()
	staged, err := f.Stage(f.t.Context())
	must(f.t, err)
	f.t.Cleanup(func() { _ = staged.Discard() })
	must(f.t, errOf(staged.Write(data)))
	return staged
}

func (f fixture) put(name string, data []byte) Info {
	f.t.Helper()
	staged := f.stage(data)
	must(f.t, staged.Close())
	must(f.t, staged.Publish(f.t.Context(), name, true))
	return staged.Info()
}

// fill makes folders of the names that end in a slash, and of the others files that hold their names.
func (f fixture) fill(names ...string) {
	f.t.Helper()
	for _, name := range names {
		if folder, ok := strings.CutSuffix(name, "/"); ok {
			must(f.t, f.Mkdir(f.t.Context(), folder))
		} else {
			f.put(name, []byte(name))
		}
	}
}

func (f fixture) open(name string) File {
	f.t.Helper()
	file, err := f.Open(f.t.Context(), name)
	must(f.t, err)
	f.t.Cleanup(func() { file.Close() })
	return file
}

func (f fixture) wantContent(name string, want []byte) {
	f.t.Helper()
	file := f.open(name)
	defer file.Close()
	if got, err := io.ReadAll(file); err != nil || !bytes.Equal(got, want) {
		f.t.Errorf("%s: read %d bytes and %v, want %d other bytes", name, len(got), err, len(want))
	}
}

// wantTree checks the whole tree, written as for fill.
func (f fixture) wantTree(want ...string) {
	f.t.Helper()
	if got, want := strings.Join(f.walk("."), " "), strings.Join(want, " "); got != want {
		f.t.Errorf("the store has %q, want %q", got, want)
	}
}

func (f fixture) walk(folder string) (names []string) {
	infos, err := f.List(f.t.Context(), folder)
	must(f.t, err)
	for _, info := range infos {
		name := path.Join(folder, info.Name)
		if info.IsDir {
			names = append(append(names, name+"/"), f.walk(name)...)
		} else {
			names = append(names, name)
		}
	}
	return names
}

func (f fixture) backend() backend { return f.Store.(*store).backend }

func (f fixture) staged() []Info {
	f.t.Helper()
	infos, err := f.backend().list(f.t.Context(), staging)
	must(f.t, err)
	return infos
}
