package files

import (
	"cmp"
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
	// Implied is set for a tenant's folder that counts as existing before storage has it.
	Implied bool
	storage.Info
}

// find looks p up. It is no error if nothing is there.
func find(ctx context.Context, store storage.Store, p Path) (e Entry, err error) {
	e.Path = p
	e.Stored, err = storedPath(ctx, store, p.relative())
	if err != nil {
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

// storedPath converts a path in NFC to the one that storage has, element by element.
func storedPath(ctx context.Context, store storage.Store, name string) (stored string, err error) {
	if norm.NFD.IsNormalString(name) {
		return name, nil
	}
	for element := range strings.SplitSeq(name, "/") {
		stored, err = storedSpelling(ctx, store, path.Join(stored, element), path.Join(stored, norm.NFD.String(element)))
		if err != nil {
			return "", err
		}
	}
	return stored, nil
}

// storedSpelling returns the spelling that exists, or the composed one if neither does.
func storedSpelling(ctx context.Context, store storage.Store, composed, decomposed string) (string, error) {
	if composed == decomposed {
		return composed, nil
	}
	if found, err := exists(ctx, store, decomposed); !found {
		return composed, err
	}
	if found, err := exists(ctx, store, composed); !found {
		return decomposed, err
	}
	return "", ErrAmbiguous
}

func exists(ctx context.Context, store storage.Store, name string) (bool, error) {
	_, err := store.Stat(ctx, name)
	if isAbsent(err) || errors.Is(err, storage.ErrBadName) {
		return false, nil
	}
	return err == nil, err
}

// readFolder returns the entries of a folder. complete is false if it has left out a name that
// cannot be served.
func readFolder(ctx context.Context, store storage.Store, folder Entry) (entries []Entry, complete bool, err error) {
	if folder.Implied {
		return nil, true, nil
	}
	infos, err := store.List(ctx, folder.Stored)
	if err != nil {
		return nil, false, err
	}
	entries = make([]Entry, 0, len(infos))
	spellings := map[Path]int{} // counts the names of each path that has one in NFD
	for _, info := range infos {
		name := norm.NFC.String(info.Name)
		e := Entry{Path: folder.Path + "/" + Path(name), Exists: true, Info: info}
		if !ucon.IsFileName(string(folder.Path), name) || name != info.Name && !norm.NFD.IsNormalString(info.Name) {
			continue
		}
		if name != info.Name {
			spellings[e.Path] = 0
		}
		e.Stored = e.Path.relative()
		if name != info.Name || folder.Stored != folder.Path.relative() {
			e.Stored = folder.Stored + "/" + info.Name
		}
		entries = append(entries, e)
	}
	entries = withoutAmbiguous(entries, spellings)
	return entries, len(entries) == len(infos), nil
}

// withoutAmbiguous drops the entries that [ErrAmbiguous] is about.
func withoutAmbiguous(entries []Entry, spellings map[Path]int) []Entry {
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

// Type returns e's media type, which for a file goes by its extension.
func (e *Entry) Type() string {
	if e.IsDir {
		return "inode/directory"
	}
	return cmp.Or(types[strings.ToLower(path.Ext(string(e.Path)))], "application/octet-stream")
}

// types is used in place of package mime's table, which differs between machines
// while decisions must not. Scripts and style sheets are left out, so that no page
// can include a stored one.
var types = map[string]string{
	".csv":  "text/csv",
	".docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
	".gif":  "image/gif",
	".gz":   "application/gzip",
	".htm":  "text/html",
	".html": "text/html",
	".jpeg": "image/jpeg",
	".jpg":  "image/jpeg",
	".json": "application/json",
	".md":   "text/markdown",
	".mp3":  "audio/mpeg",
	".mp4":  "video/mp4",
	".pdf":  "application/pdf",
	".png":  "image/png",
	".pptx": "application/vnd.openxmlformats-officedocument.presentationml.presentation",
	".svg":  "image/svg+xml",
	".tar":  "application/x-tar",
	".txt":  "text/plain",
	".webp": "image/webp",
	".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
	".xml":  "application/xml",
	".zip":  "application/zip",
}
