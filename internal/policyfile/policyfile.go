// Package policyfile finds and reads policy files, for package finder and the commands.
package policyfile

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

// Read reads the files that [Find] finds, which may be requests or responses too.
func Read(paths ...string) ([]xacml.Document, error) {
	files, _, err := Find(paths...)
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
	return documents, nil
}

// Find is finder.Files, which says what it finds.
func Find(paths ...string) (files, folders []string, err error) {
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
