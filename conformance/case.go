package conformance

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"path"
	"slices"
	"strings"
)

// The endings of the names of a case's files.
const (
	policyFile     = "Policy.xml"
	requestFile    = "Request.xml"
	responseFile   = "Response.xml"
	repositoryFile = "Repository.properties"
	specialFile    = "Special.txt"
)

// pipFile has the attributes that an attribute source gives to every case in its folder.
const pipFile = "PIP.txt"

const maxFileBytes = 64 << 20

// A testCase holds the text of all the files that a case needs.
type testCase struct {
	name caseName
	// files has the text of each file, by its name without a folder.
	files map[string]string
	// roots and referenced name the files that hold policies.
	roots, referenced []string
	// splitLayout is set if the files are in splitFolders.
	splitLayout bool
}

// file returns the text of the case's file with the given ending.
func (c *testCase) file(ending string) []byte { return []byte(c.files[c.name.file(ending)]) }

func readCase(suite fs.FS, name caseName) (*testCase, error) {
	c := &testCase{name: name, files: map[string]string{}, roots: []string{name.file(policyFile)}}
	c.splitLayout = hasSplitLayout(suite, name.folder)
	if c.splitLayout {
		if err := c.findNumberedPolicies(suite); err != nil {
			return nil, err
		}
	}
	for _, file := range []string{name.file(repositoryFile), name.file(specialFile), name.group() + specialFile, pipFile} {
		if err := c.read(suite, file); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	if err := c.readRepository(); err != nil {
		return nil, err
	}
	for _, file := range slices.Concat(c.roots, c.referenced, []string{name.file(requestFile), name.file(responseFile)}) {
		if err := c.read(suite, file); err != nil {
			return nil, err
		}
	}
	return c, nil
}

// path returns where one of the case's files is in the suite.
func (c *testCase) path(file string) string {
	if c.splitLayout {
		return path.Join(c.name.folder, splitFolder(file), file)
	}
	return path.Join(c.name.folder, file)
}

func (c *testCase) read(suite fs.FS, name string) error {
	file, err := suite.Open(c.path(name))
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileBytes+1))
	if err != nil {
		return err
	}
	if len(data) > maxFileBytes {
		return fmt.Errorf("%s is larger than the limit of %d bytes", name, maxFileBytes)
	}
	c.files[name] = string(data)
	return nil
}

// readRepository finds the policies of a case that has more than one.
func (c *testCase) readRepository() error {
	for number, line := range settingLines(c.files[c.name.file(repositoryFile)]) {
		key, list, _ := strings.Cut(line, "=")
		files := strings.Split(list, ",")
		for i := range files {
			files[i] = strings.TrimSpace(files[i])
		}
		key = strings.TrimSpace(key)
		switch key {
		case "xacml.rootPolicies":
			c.roots = files
		case "xacml.referencedPolicies":
			c.referenced = files
		default:
			return fmt.Errorf("%s: line %d: %.80q is neither xacml.rootPolicies nor xacml.referencedPolicies",
				c.name.file(repositoryFile), number, key)
		}
	}
	return nil
}

// settingLines yields the lines that are neither blank nor comments, with their numbers.
func settingLines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for i, line := range strings.Split(text, "\n") {
			line = strings.TrimSpace(line)
			if line == "" || line[0] == '#' {
				continue
			}
			if !yield(i+1, line) {
				return
			}
		}
	}
}
