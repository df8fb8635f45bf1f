package conformance

import (
	"embed"
	"fmt"
	"io/fs"
	"path"
	"strings"
	"testing/fstest"

	"github.com/trucon/trucon/conformance/internal/notation"
)

//go:embed cases/*.txt
var ownCases embed.FS

// Own returns this project's own cases in the suite's layout, with a folder for
// each section. They cover what the OASIS suite leaves out.
func Own() fs.FS {
	suite, err := expand(ownCases)
	if err != nil {
		return brokenFS{err}
	}
	return suite
}

// expand turns the cases in sources from the compact notation into files.
func expand(sources fs.FS) (fs.FS, error) {
	names, err := fs.Glob(sources, "cases/*.txt")
	if err != nil {
		return nil, err
	}
	suite := fstest.MapFS{}
	for _, name := range names {
		source, err := fs.ReadFile(sources, name)
		if err != nil {
			return nil, err
		}
		files, err := notation.Expand(string(source))
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		section := strings.TrimSuffix(path.Base(name), ".txt")
		for file, text := range files {
			suite[path.Join(section, file)] = &fstest.MapFile{Data: []byte(text)}
		}
	}
	return suite, nil
}

// A brokenFS fails every Open with its error. It lets Own report one without returning it.
type brokenFS struct{ err error }

func (b brokenFS) Open(string) (fs.File, error) { return nil, b.err }
