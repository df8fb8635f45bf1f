package storage

import (
	"context"
	"fmt"
	"io/fs"
	"strings"
)

// staging is the folder of staged content, beside the tenants' folders.
const staging = ".staging"

// Limits that every back end can meet.
const (
	maxElement = 255
	maxPath    = 4096
	maxDepth   = 256
)

// admit refuses a call whose context has ended, or that has a path that is not for callers.
func (t *tree) admit(ctx context.Context, paths ...string) error {
	for _, path := range paths {
		if !t.valid(path) {
			return ErrBadName
		}
	}
	return ctx.Err()
}

func (t *tree) valid(path string) bool {
	if len(path) > maxPath || strings.Count(path, "/") >= maxDepth || !fs.ValidPath(path) {
		return false
	}
	if first, _, _ := strings.Cut(path, "/"); strings.EqualFold(first, staging) {
		return false
	}
	for element := range strings.SplitSeq(path, "/") {
		if len(element) > maxElement || strings.ContainsRune(element, 0) || !t.back.storable(element) {
			return false
		}
	}
	return true
}

// explain puts the operation and its path before *err, if there is one.
func explain(err *error, operation, path string) {
	if *err != nil {
		*err = fmt.Errorf("%s %.200q: %w", operation, path, *err)
	}
}
