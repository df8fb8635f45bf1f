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

// A caseName is the folder of a case, and how the names of its files start.
type caseName struct{ folder, stem string }

func (n caseName) String() string { return path.Join(n.folder, n.stem) }

// file returns the name of the case's file with the given ending.
func (n caseName) file(ending string) string { return n.stem + ending }

func (n caseName) matches(filter *regexp.Regexp) bool {
	return filter.MatchString(n.stem) || filter.MatchString(n.String())
}

var numbered = regexp.MustCompile(`^([A-Z]+)\d+d?$`)

// group returns "IIA" for IIA001, and "" for a name of another pattern.
func (n caseName) group() string {
	if match := numbered.FindStringSubmatch(n.stem); match != nil {
		return match[1]
	}
	return ""
}

// section returns the row that the case has in a report.
func (n caseName) section() string { return path.Join(n.folder, n.group()) }

// findCases returns the cases by section. A Request or a Response alone makes a
// case, so that the loss of the other is noticed.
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
