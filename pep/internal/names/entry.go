package names

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// ErrAmbiguous is for two names in storage that have one Path. Neither is served,
// since there is no telling which of them the object's labels are meant for.
var ErrAmbiguous = errors.New("two names in storage differ only in their Unicode normalisation")

// An Entry is what storage has at a Path.
type Entry struct {
	Path Path
	// Stored is its path in storage, where an element may be in NFD, as macOS writes it.
	Stored string
	Exists bool
	// Implied is set for a tenant's folder that Exists although it is yet to be made.
	Implied bool
	storage.Info
}

// Find looks p up. It is no error if nothing is there.
func Find(ctx context.Context, store storage.Store, p Path) (e Entry, err error) {
	e.Path = p
	if e.Stored, err = spell(ctx, store, p.relative()); err != nil {
		return e, err
	}
	e.Info, err = store.Stat(ctx, e.Stored)
	if !isAbsent(err) {
		e.Exists = err == nil
		return e, err
	}
	if p.IsRoot() {
		e.Exists, e.Implied, e.Info = true, true, storage.Info{IsDir: true, ModTime: time.Unix(0, 0)}
	}
	return e, nil
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, storage.ErrNotDir)
}

// spell returns a path in NFC with each element as storage has it.
func spell(ctx context.Context, store storage.Store, name string) (stored string, err error) {
	if norm.NFD.IsNormalString(name) {
		return name, nil
	}
	for element := range strings.SplitSeq(name, "/") {
		if stored, err = choose(ctx, store, path.Join(stored, element), path.Join(stored, norm.NFD.String(element))); err != nil {
			return "", err
		}
	}
	return stored, nil
}

func choose(ctx context.Context, store storage.Store, composed, decomposed string) (string, error) {
	if composed == decomposed {
		return composed, nil
	}
	if taken, err := isTaken(ctx, store, decomposed); !taken {
		return composed, err
	}
	if taken, err := isTaken(ctx, store, composed); !taken {
		return decomposed, err
	}
	return "", ErrAmbiguous
}

func isTaken(ctx context.Context, store storage.Store, name string) (bool, error) {
	_, err := store.Stat(ctx, name)
	if isAbsent(err) || errors.Is(err, storage.ErrBadName) {
		return false, nil
	}
	return err == nil, err
}

// List returns what Find would find in a folder, and whether that is all there is.
func List(ctx context.Context, store storage.Store, folder Entry) (entries []Entry, whole bool, err error) {
	if folder.Implied {
		return nil, true, nil
	}
	infos, err := store.List(ctx, folder.Stored)
	if err != nil {
		return nil, false, err
	}
	entries = make([]Entry, 0, len(infos))
	spellings := map[Path]int{} // of the paths that have one in NFD
	for _, info := range infos {
		name := norm.NFC.String(info.Name)
		e := Entry{Path: folder.Path + "/" + Path(name), Exists: true, Info: info}
		if !ucon.IsFileName(string(folder.Path), name) || name != info.Name && !norm.NFD.IsNormalString(info.Name) {
			continue
		}
		if name != info.Name {
			spellings[e.Path] = 0
		}
		if e.Stored = e.Path.relative(); name != info.Name || folder.Stored != folder.Path.relative() {
			e.Stored = folder.Stored + "/" + info.Name
		}
		entries = append(entries, e)
	}
	entries = withoutTwins(entries, spellings)
	return entries, len(entries) == len(infos), nil
}

func withoutTwins(entries []Entry, spellings map[Path]int) []Entry {
	if len(spellings) == 0 {
		return entries
	}
	for _, e := range entries {
		if _, counted := spellings[e.Path]; counted {
			spellings[e.Path]++
		}
	}
	return slices.DeleteFunc(entries, func(e Entry) bool { return spellings[e.Path] > 1 })
}
