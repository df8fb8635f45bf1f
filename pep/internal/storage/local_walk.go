package storage

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
)

// in calls use with the folder that holds name. It goes there one element at a
// time, because os.Root follows symbolic links that stay inside it, and such a
// link can lead from one tenant's folder to another's.
func (l *local) in(name string, use func(parent *os.Root, base string) error) error {
	folder := l.root
	for element := range strings.SplitSeq(path.Dir(name), "/") {
		next, err := l.descend(folder, element)
		if folder != l.root {
			folder.Close()
		}
		if err != nil {
			return localError(err)
		}
		folder = next
	}
	defer folder.Close()
	return localError(use(folder, path.Base(name)))
}

// at is like in, for a name that must be a file's or a folder's.
func (l *local) at(name string, use func(parent *os.Root, base string, found fs.FileInfo) error) error {
	return l.in(name, func(parent *os.Root, base string) error {
		found, err := l.find(parent, base)
		if err != nil {
			return err
		}
		return use(parent, base, found)
	})
}

func (l *local) descend(folder *os.Root, element string) (*os.Root, error) {
	found, err := l.find(folder, element)
	if errors.Is(err, errSpecial) || err == nil && !found.IsDir() {
		return nil, fs.ErrNotExist
	} else if err != nil {
		return nil, err
	}
	return enter(folder, element, found)
}

func (l *local) find(folder *os.Root, element string) (fs.FileInfo, error) {
	found, err := folder.Lstat(element)
	switch {
	case err != nil:
		return nil, err
	case !served(found):
		return nil, errSpecial
	case l.folds && element != ".":
		return found, checkSpelling(folder, element)
	}
	return found, nil
}

// checkSpelling refuses an alias, such as SECRET.TXT for secret.txt: the gateway
// would decide about one name, and serve the file that has the other's attributes.
func checkSpelling(folder *os.Root, element string) error {
	handle, err := folder.Open(".")
	if err != nil {
		return err
	}
	defer handle.Close()
	names, err := handle.Readdirnames(0)
	if err == nil && !slices.Contains(names, element) {
		return fmt.Errorf("%w: this file system takes it for another name", ErrBadName)
	}
	return err
}

// enter opens the folder that found describes.
func enter(parent *os.Root, element string, found fs.FileInfo) (*os.Root, error) {
	folder, err := parent.OpenRoot(element)
	if err != nil {
		return nil, err
	}
	if opened, err := folder.Stat("."); err != nil || !os.SameFile(found, opened) {
		folder.Close()
		return nil, errSwapped
	}
	return folder, nil
}

func localInfo(found fs.FileInfo) Info { return describe(found, inode(found)) }

// localError adds this package's error to the system's.
func localError(err error) error {
	for _, known := range systemErrors() {
		if errors.Is(err, known.system) {
			return fmt.Errorf("%w: %w", known.ours, err)
		}
	}
	return err
}

type systemError struct{ system, ours error }
