package reload

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// maxLinks ends the walk through a loop of symbolic links.
const maxLinks = 40

// A watchPlan says where a change to the policies would show. Its paths are absolute,
// and lead through no links.
type watchPlan struct {
	// searched are the folders in which a new file may be a policy.
	searched map[string]bool
	// entries are the policy files, their folders, and every link on the way to
	// either. The folders that hold them may hold much else.
	entries map[string]bool
}

func newWatchPlan(paths []string, s snapshot) watchPlan {
	p := watchPlan{searched: map[string]bool{}, entries: map[string]bool{}}
	here := workingFolder()
	for _, path := range paths {
		p.walk(here, path)
	}
	resolved := map[string]string{}
	for _, folder := range s.folders {
		target := p.walk(here, folder.path)
		p.searched[target], resolved[filepath.Clean(folder.path)] = true, target
	}
	for _, file := range s.files {
		// The others were named in paths.
		if folder, ok := resolved[filepath.Dir(file.path)]; ok {
			p.walk(folder, filepath.Base(file.path))
		}
	}
	if missing, ok := errors.AsType[*fs.PathError](s.err); ok {
		p.walk(here, missing.Path)
	}
	return p
}

// workingFolder resolves links, without which ".." would lead elsewhere.
func workingFolder() string {
	folder, err := os.Getwd()
	if err == nil {
		folder, err = filepath.EvalSymlinks(folder)
	}
	if err != nil {
		return "."
	}
	return folder
}

// walk resolves path from the folder at, as far as it exists. It notes each link that
// it passes and the place where it ends, which it returns.
func (p watchPlan) walk(at, path string) string {
	at, rest := startOf(at, path)
	for links := 0; len(rest) > 0 && links < maxLinks; {
		at, rest = filepath.Join(at, rest[0]), rest[1:]
		target, err := os.Readlink(at)
		if errors.Is(err, fs.ErrNotExist) {
			break
		}
		if err == nil {
			p.entries[at] = true
			links++
			var names []string
			at, names = startOf(filepath.Dir(at), target)
			rest = append(names, rest...)
		}
	}
	p.entries[at] = true
	return at
}

// startOf splits a path that is absolute, or relative to folder.
func startOf(folder, path string) (start string, names []string) {
	const separator = string(filepath.Separator)
	if filepath.IsAbs(path) {
		volume := filepath.VolumeName(path)
		folder, path = volume+separator, path[len(volume):]
	}
	return folder, strings.Split(filepath.FromSlash(path), separator)
}

// folders returns the folders to watch.
func (p watchPlan) folders() map[string]bool {
	folders := map[string]bool{}
	for folder := range p.searched {
		folders[folder] = true
	}
	for entry := range p.entries {
		folders[filepath.Dir(entry)] = true
	}
	return folders
}

// concerns reports whether an event at path may change the policies. Others, as
// of a log or an editor's swap file, must not hold up a load.
func (p watchPlan) concerns(path string, created bool) bool {
	if p.entries[path] {
		return true
	}
	if !p.searched[filepath.Dir(path)] || strings.HasPrefix(filepath.Base(path), ".") {
		return false
	}
	if strings.EqualFold(filepath.Ext(path), ".xml") {
		return true
	}
	if !created {
		return false
	}
	info, err := os.Lstat(path)
	return err == nil && !info.Mode().IsRegular()
}
