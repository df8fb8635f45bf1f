package conformance

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

// A caseName is the folder of a case, and the stem that starts the names of its files, such as IIA001.
type caseName struct{ folder, stem string }

func (n caseName) String() string { return path.Join(n.folder, n.stem) }

// file returns the name of the case's file with the given ending.
func (n caseName) file(ending string) string { return n.stem + ending }

func (n caseName) matches(filter *regexp.Regexp) bool {
	return filter.MatchString(n.stem) || filter.MatchString(n.String())
}

// groupedName matches a stem such as IIA001. A final "d" marks the variant of a case
// that uses deprecated identifiers.
var groupedName = regexp.MustCompile(`^([A-Z]+)\d+d?$`)

// group returns "IIA" for IIA001, and "" for a name of another pattern.
func (n caseName) group() string {
	if match := groupedName.FindStringSubmatch(n.stem); match != nil {
		return match[1]
	}
	return ""
}

// section returns the folder and the group. A report has one row of totals for each section.
func (n caseName) section() string { return path.Join(n.folder, n.group()) }

// findCases returns the cases, sorted by section. A Request or a Response alone makes a
// case, so that a missing file fails the case and does not hide it.
func findCases(suite fs.FS) (names []caseName, err error) {
	err = fs.WalkDir(suite, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if file != "." && strings.HasPrefix(entry.Name(), ".") {
			if entry.IsDir() {
				return fs.SkipDir
			}
			return nil
		}
		for _, ending := range []string{requestFile, responseFile} {
			if stem, found := strings.CutSuffix(entry.Name(), ending); found {
				names = append(names, caseName{caseFolder(suite, file), stem})
			}
		}
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("cannot list the cases: %w", err)
	}
	if len(names) == 0 {
		return nil, errors.New("no cases found: a case is NAMEPolicy.xml, NAMERequest.xml and NAMEResponse.xml")
	}
	slices.SortFunc(names, func(a, b caseName) int {
		return cmp.Or(cmp.Compare(a.folder, b.folder), cmp.Compare(a.group(), b.group()), cmp.Compare(a.stem, b.stem))
	})
	return slices.Compact(names), nil
}

const policyFolder = "policies"

// splitFolders are the subfolders of the XACML 2.0 suite, one for each kind of file.
// The XACML 3.0 suite keeps all the files of a case in one folder.
var splitFolders = []string{policyFolder, "requests", "responses"}

// hasSplitLayout reports whether a folder keeps its cases' files in splitFolders.
func hasSplitLayout(suite fs.FS, folder string) bool {
	return !slices.ContainsFunc(splitFolders, func(name string) bool {
		info, err := fs.Stat(suite, path.Join(folder, name))
		return err != nil || !info.IsDir()
	})
}

// caseFolder returns the folder of the case that a file belongs to.
func caseFolder(suite fs.FS, file string) string {
	folder := path.Dir(file)
	if slices.Contains(splitFolders, path.Base(folder)) && hasSplitLayout(suite, path.Dir(folder)) {
		return path.Dir(folder)
	}
	return folder
}

// splitFolder returns which of splitFolders has a file, or "" for none.
func splitFolder(file string) string {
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

var numberedPolicy = regexp.MustCompile(`^Policy((?:Set)?Id)?\d+\.xml$`)

// findNumberedPolicies finds the numbered policies of a case in the split layout. NAMEPolicy1.xml
// and so on replace the default root, NAMEPolicy.xml. NAMEPolicyId1.xml, NAMEPolicySetId1.xml
// and so on are referenced policies.
func (c *testCase) findNumberedPolicies(suite fs.FS) error {
	entries, err := fs.ReadDir(suite, path.Join(c.name.folder, policyFolder))
	if err != nil {
		return err
	}
	var roots []string
	for _, entry := range entries {
		ending, ofThisCase := strings.CutPrefix(entry.Name(), c.name.stem)
		if !ofThisCase {
			continue
		}
		switch match := numberedPolicy.FindStringSubmatch(ending); {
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
	return nil
}
