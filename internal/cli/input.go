package cli

import (
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// A policySource says where the policies are, and which of them are the roots.
type policySource struct {
	paths   []string
	options finder.Options
}

func (s *policySource) addFlags(flags *pflag.FlagSet) {
	flags.StringArrayVar(&s.paths, "policies", nil, "`PATH` of a policy file, or of a folder to search for *.xml; repeats")
	flags.StringVar(&s.options.Root, "root", "", "`ID` of the one root, in place of all policies that no other refers to")
	flags.StringVar(&s.options.Combine, "combine", "deny-overrides", "`ALG` that combines the roots")
}

// load fails if there are no policies, as that is most likely a mistaken path.
func (s *policySource) load(engine *xacml.Engine) (*finder.Finder, error) {
	policies, err := finder.Load(engine, s.options, s.paths...)
	if err == nil && policies.Len() == 0 {
		return nil, noPolicyIn(s.paths...)
	}
	return policies, err
}

func noPolicyIn(paths ...string) error {
	return fmt.Errorf("no policy found in %s: folders are searched for *.xml, and requests and responses are passed over",
		strings.Join(paths, ", "))
}

// summarize returns a text such as "1 error, 2 warnings".
func summarize(diagnostics xacml.Diagnostics) string {
	warnings := countWarnings(diagnostics)
	return plural(len(diagnostics)-warnings, "error", "errors") + ", " + plural(warnings, "warning", "warnings")
}

func countWarnings(diagnostics xacml.Diagnostics) (n int) {
	for _, d := range diagnostics {
		if d.Warning {
			n++
		}
	}
	return n
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}

// requireFiles fails on a path without files, so that a mistaken one does not go
// unnoticed among the others.
func requireFiles(paths []string) error {
	for _, path := range paths {
		if files, _, err := finder.Files(path); err == nil && len(files) == 0 {
			return noPolicyIn(path)
		}
	}
	return nil
}

// maxDocumentBytes bounds what is rewritten, whose tree takes several times its size.
const maxDocumentBytes = 256 << 20

// readDocument reads a file, or standard input for "-".
func readDocument(path string, stdin io.Reader) (name string, data []byte, err error) {
	name, data, err = readInput(path, stdin, maxDocumentBytes)
	if len(data) > maxDocumentBytes {
		return "", nil, fmt.Errorf("%s is larger than the limit of %d bytes", name, maxDocumentBytes)
	}
	return name, data, err
}

// readInput reads a file, or standard input for "-". It stops one byte past the
// limit, which is enough for the input to be refused.
func readInput(path string, stdin io.Reader, limit int64) (name string, data []byte, err error) {
	name, in := "standard input", stdin
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return "", nil, err
		}
		defer file.Close()
		name, in = path, file
	}
	data, err = io.ReadAll(io.LimitReader(in, limit+1))
	return name, data, err
}
