//go:build !integration

package main

import (
	"path/filepath"
	"testing"
)

// A storage is a place for one test's files.
type storage struct {
	t    *testing.T
	root string
}

func newStorage(t *testing.T) storage { return storage{t, t.TempDir()} }

func (s storage) location() string { return s.root }

// staged returns the paths of unfinished uploads.
func (s storage) staged() []string {
	paths, err := filepath.Glob(filepath.Join(s.root, ".staging", "*"))
	check(s.t, err)
	return paths
}
