package policytest

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/finder"
)

// find returns the test files in paths, each once. It fails on a path without
// any, so that a mistaken one cannot pass on the strength of the others.
func find(paths []string) (files []string, _ error) {
	seen := map[string]bool{}
	for _, path := range paths {
		found, err := findIn(path)
		if err != nil {
			return nil, err
		}
		if len(found) == 0 {
			return nil, fmt.Errorf("no tests found in %s: folders are searched for *_test.yaml and *_test.yml", path)
		}
		for _, file := range found {
			if key := canonical(file); !seen[key] {
				seen[key], files = true, append(files, file)
			}
		}
	}
	return files, nil
}

// findIn looks in the same folders as a search for policies does.
func findIn(path string) (files []string, _ error) {
	named, folders, err := finder.Files(path)
	if err != nil {
		return nil, err
	}
	if len(folders) == 0 {
		if strings.EqualFold(filepath.Ext(path), ".xml") {
			return nil, fmt.Errorf("%s is not a test file: name a YAML file, or a folder with *_test.yaml", path)
		}
		return named, nil
	}
	for _, folder := range folders {
		entries, err := os.ReadDir(folder)
		if err != nil {
			return nil, err
		}
		for _, entry := range entries {
			if !entry.IsDir() && isTestFile(entry.Name()) {
				files = append(files, filepath.Join(folder, entry.Name()))
			}
		}
	}
	return files, nil
}

func isTestFile(name string) bool {
	name = strings.ToLower(name)
	return !strings.HasPrefix(name, ".") && (strings.HasSuffix(name, "_test.yaml") || strings.HasSuffix(name, "_test.yml"))
}

// canonical returns one name for a file, by whichever path it was reached.
func canonical(path string) string {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}
