package reload

import (
	"slices"

	"github.com/trucon/trucon/finder"
)

// A snapshot is the fingerprint of a set of policy files: which there are and
// what their metadata is, or why they cannot be listed.
type snapshot struct {
	files, folders []entry
	err            error
}

type entry struct {
	path  string
	stamp fileStamp
}

// A fileStamp is the metadata that tells one state of a file from another.
type fileStamp struct {
	identity          identity
	size              int64
	modified, changed int64
}

// An identity tells a file from another that has taken its place. It is zero
// where the system has none to give.
type identity struct{ device, inode uint64 }

func takeSnapshot(paths []string) snapshot {
	files, folders, err := finder.Files(paths...)
	var s snapshot
	if err == nil {
		s.files, err = stampAll(files)
	}
	if err == nil {
		s.folders, err = stampAll(folders)
	}
	if err != nil {
		return snapshot{err: err}
	}
	for i, folder := range s.folders {
		// A folder's times also change with files that are no policies.
		s.folders[i].stamp = fileStamp{identity: folder.stamp.identity}
	}
	return s
}

func stampAll(paths []string) ([]entry, error) {
	entries := make([]entry, len(paths))
	for i, path := range paths {
		stamp, err := stampOf(path)
		if err != nil {
			return nil, err
		}
		entries[i] = entry{path, stamp}
	}
	return entries, nil
}

func (s snapshot) equal(t snapshot) bool {
	return sameError(s.err, t.err) && slices.Equal(s.files, t.files) && slices.Equal(s.folders, t.folders)
}

func (s snapshot) filePaths() []string {
	paths := make([]string, len(s.files))
	for i, file := range s.files {
		paths[i] = file.path
	}
	return paths
}

func sameError(a, b error) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return a.Error() == b.Error()
}
