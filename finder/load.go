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

// Load reads, compiles and links the policies in the [Files] of paths. It passes
// over Request and Response documents. It is all or nothing: a policy that
// failed to load could have been the Deny.
func Load(engine *xacml.Engine, options Options, paths ...string) (*Finder, error) {
	policies, err := Read(engine, paths...)
	if err != nil {
		return nil, err
	}
	return New(engine, policies, options)
}

// Read is Load up to linking, for callers that have policies from elsewhere too.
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
	s := search{seen: map[string]bool{}}
	for _, path := range paths {
		if err := s.visit(path, true); err != nil {
			return nil, nil, err
		}
	}
	return s.files, s.folders, nil
}

type search struct {
	files, folders []string
	seen           map[string]bool // by real path
}

func (s *search) visit(path string, named bool) error {
	wanted := named || strings.EqualFold(filepath.Ext(path), ".xml")
	// Even a broken link is an error, as it may have led to a folder of policies.
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.IsDir() && !wanted {
		return nil
	}
	target, err := realPath(path)
	if err != nil || s.seen[target] {
		return err
	}
	s.seen[target] = true
	if info.IsDir() {
		return s.visitFolder(path)
	}
	s.files = append(s.files, path)
	return checkFile(path, info)
}

func (s *search) visitFolder(path string) error {
	s.folders = append(s.folders, path)
	entries, err := os.ReadDir(path)
	for i := 0; i < len(entries) && err == nil; i++ {
		if name := entries[i].Name(); !strings.HasPrefix(name, ".") {
			err = s.visit(filepath.Join(path, name), false)
		}
	}
	return err
}

func realPath(path string) (string, error) {
	if !filepath.IsAbs(path) && filepath.VolumeName(path) == "" && !strings.HasPrefix(path, `\`) {
		// filepath.Abs would resolve ".." before the links that it comes after.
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
