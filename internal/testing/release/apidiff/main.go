// Apidiff prints the incompatible changes between the public packages of two versions of a module.
//
//	apidiff OLD_FOLDER NEW_FOLDER
//
// The exit status is 1 if there are any, and 2 if a version does not load. It differs from the command in
// golang.org/x/exp in that it follows a type that has moved to another package behind an alias.
// It is a module of its own, so that its dependencies stay out of the product's.
package main

import (
	"errors"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	if len(os.Args) != 3 {
		fmt.Fprintln(os.Stderr, "usage: apidiff OLD_FOLDER NEW_FOLDER")
		os.Exit(2)
	}
	changes, err := incompatibleChanges(os.Args[1], os.Args[2])
	if err != nil {
		fmt.Fprintln(os.Stderr, "apidiff:", err)
		os.Exit(2)
	}
	if len(changes) > 0 {
		fmt.Println(strings.Join(changes, "\n"))
		os.Exit(1)
	}
}

func incompatibleChanges(oldDir, newDir string) ([]string, error) {
	oldAPI, err := loadAPI(oldDir)
	if err != nil {
		return nil, err
	}
	newAPI, err := loadAPI(newDir)
	if err != nil {
		return nil, err
	}
	var messages []string
	for _, change := range apidiff.Changes(oldAPI, newAPI).Changes {
		if !change.Compatible {
			messages = append(messages, change.Message)
		}
	}
	return messages, nil
}

// loadAPI returns the public packages of the module in dir, merged into one.
func loadAPI(dir string) (*types.Package, error) {
	listed, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedModule}, "./...")
	if err != nil {
		return nil, err
	}
	var public []string
	for _, p := range listed {
		if p.Name != "main" && !slices.Contains(strings.Split(p.PkgPath, "/"), "internal") {
			public = append(public, p.PkgPath)
		}
	}
	if len(public) == 0 || listed[0].Module == nil {
		return nil, errors.New(dir + " has no module with a public package")
	}
	loaded, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedTypes}, public...)
	if err != nil {
		return nil, err
	}
	merged := newMerger(listed[0].Module.Path)
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			return nil, fmt.Errorf("loading %s in %s: %w", p.PkgPath, dir, p.Errors[0])
		}
		merged.add(p.Types)
	}
	return merged.pkg, nil
}
