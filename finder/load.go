package finder

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// maxFileBytes is the size of the largest policy file.
const maxFileBytes = 1 << 30

// Load reads, compiles and links the policies in the [Files] of paths. It skips
// Request and Response documents. If any file fails, nothing is loaded: the
// missing policy might be the one that denies.
func Load(engine *xacml.Engine, options Options, paths ...string) (*Finder, error) {
	policies, err := Read(engine, paths...)
	if err != nil {
		return nil, err
	}
	return New(engine, policies, options)
}

// Read is Load without linking, for callers that have policies from elsewhere too.
func Read(engine *xacml.Engine, paths ...string) ([]*xacml.Policy, error) {
	files, _, err := Files(paths...)
	if err != nil {
		return nil, err
	}
	documents := make([]xacml.Document, len(files))
	for i, file := range files {
		data, err := os.ReadFile(file)
		if err != nil {
			return nil, err
		}
		documents[i] = xacml.Document{Name: file, Data: data, MayBeMessage: true}
	}
	return engine.Compile(documents...)
}

// Files returns the files that Load reads, and the folders that it looks in.
//
// A path is a file of any name, or a folder that is searched for *.xml at any
// depth, in the order of names. Symbolic links are followed, and what is reached
// twice counts once. The search leaves out names that start with a dot, which
// editors and Kubernetes use for their own files.
func Files(paths ...string) (files, folders []string, err error) {
	s := fileSearch{seen: map[string]bool{}}
	for _, path := range paths {
		if err := s.visit(path, true); err != nil {
			return nil, nil, err
		}
	}
	return s.files, s.folders, nil
}

type fileSearch struct {
	files, folders []string
	seen           map[string]bool // by real path
}

// visit adds a file or folder. explicit is set for a path that the caller named,
// which needs no .xml extension.
func (s *fileSearch) visit(path string, explicit bool) error {
	wanted := explicit || strings.EqualFold(filepath.Ext(path), ".xml")
	// Even a broken link is an error, as it may have led to a folder of policies.
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() && !wanted {
		return nil
	}
	target, err := realPath(path)
	if err != nil {
		return err
	}
	if s.seen[target] {
		return nil
	}
	s.seen[target] = true
	if info.IsDir() {
		return s.visitFolder(path)
	}
	s.files = append(s.files, path)
	return checkFile(path, info)
}

func (s *fileSearch) visitFolder(path string) error {
	s.folders = append(s.folders, path)
	entries, err := os.ReadDir(path)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if err := s.visit(filepath.Join(path, entry.Name()), false); err != nil {
			return err
		}
	}
	return nil
}

func realPath(path string) (string, error) {
	if !filepath.IsAbs(path) && filepath.VolumeName(path) == "" && !strings.HasPrefix(path, `\`) {
		// filepath.Abs would resolve ".." before resolving the links ahead of it.
		working, err := os.Getwd()
		if err != nil {
			return "", err
		}
		path = working + string(filepath.Separator) + path
	}
	return filepath.EvalSymlinks(path)
}

func checkFile(path string, info fs.FileInfo) error {
	switch {
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a regular file", path)
	case info.Size() > maxFileBytes:
		return fmt.Errorf("%s is larger than the limit of %d bytes for a policy file", path, maxFileBytes)
	}
	return nil
}
