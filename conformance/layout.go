package conformance

// This file reads the layout of the XACML 2.0 suite, which has a folder each for
// policies, requests and responses, and tells a policy's role by its name.

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

const policyFolder = "policies"

var sortedFolders = []string{policyFolder, "requests", "responses"}

// isSorted reports whether a folder keeps its cases' files in sortedFolders.
func isSorted(suite fs.FS, folder string) bool {
	return !slices.ContainsFunc(sortedFolders, func(name string) bool {
		info, err := fs.Stat(suite, path.Join(folder, name))
		return err != nil || !info.IsDir()
	})
}

// caseFolder returns the folder of the case that a file belongs to.
func caseFolder(suite fs.FS, file string) string {
	folder := path.Dir(file)
	if slices.Contains(sortedFolders, path.Base(folder)) && isSorted(suite, path.Dir(folder)) {
		return path.Dir(folder)
	}
	return folder
}

// sortedFolder returns which of sortedFolders has a file, or "" for none.
func sortedFolder(file string) string {
	switch {
	case strings.HasSuffix(file, requestFile):
		return "requests"
	case strings.HasSuffix(file, responseFile):
		return "responses"
	case strings.HasSuffix(file, ".xml"):
		return policyFolder
	}
	return ""
}

var furtherPolicy = regexp.MustCompile(`^Policy((?:Set)?Id)?\d+\.xml$`)

// findPolicies takes NAMEPolicy1.xml and so on for several roots, and
// NAMEPolicyId1.xml and NAMEPolicySetId1.xml for referenced policies.
func (c *testCase) findPolicies(suite fs.FS) error {
	entries, err := fs.ReadDir(suite, path.Join(c.name.folder, policyFolder))
	var roots []string
	for _, entry := range entries {
		ending, ours := strings.CutPrefix(entry.Name(), c.name.stem)
		if !ours {
			continue
		}
		switch match := furtherPolicy.FindStringSubmatch(ending); {
		case match == nil:
		case match[1] == "":
			roots = append(roots, entry.Name())
		default:
			c.referenced = append(c.referenced, entry.Name())
		}
	}
	if roots != nil {
		c.roots = roots
	}
	return err
}
