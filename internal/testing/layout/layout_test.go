// Package layout holds the module to its layout: which way imports point, what a
// program that imports a public package has to link, and how large a package may grow.
package layout

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

const module = "github.com/trucon/trucon/"

// layers lists the packages from the top down. A package may import those of its own
// layer and of lower ones. "x/..." is x and all below it; the longest pattern counts.
var layers = [][]string{
	{"internal/testing/..."},
	{"pdpd", "internal/dist"},
	{"internal/cli"},
	{"internal/daemon/..."},
	{"internal/http/..."},
	{"internal/author/..."},
	{"internal/cluster/..."},
	{"conformance/...", "policies"},
	{"pep"},
	{"pep/client"},
	{"pep/internal/..."},
	{"internal/filepdp/...", "internal/format/problem"},
	{"ucon"},
	{"ucon/internal/service/..."},
	{"ucon/internal/partition"},
	{"ucon/internal/changeset"},
	{"ucon/internal/ledger"},
	{"ucon/internal/cache", "ucon/internal/keylock", "ucon/internal/lanes"},
	{"ucon/internal/session", "ucon/internal/journal"},
	{"ucon/internal/decide"},
	{"ucon/internal/fileobject", "ucon/internal/policyset", "ucon/internal/auditlog"},
	{"ucon/internal/directory"},
	{"ucon/internal/quota"},
	{"ucon/internal/records", "ucon/internal/rights", "ucon/internal/naming", "ucon/internal/reject"},
	{"ucon/store/..."},
	{"ucon/model", "ucon/store"},
	{"ucon/internal/bag", "ucon/internal/ordered"},
	{"finder"},
	{"internal/policyfile"},
	{"xacml/rewrite"},
	{"xacml"},
	{"xacml/internal/..."},
	{"combining"},
	{"internal/format/..."},
	{"internal/descriptors", "internal/durable", "internal/fair", "internal/room", "internal/immutable", "internal/wait"},
}

// The libraries that not every program should have to link.
const (
	bbolt     = "go.etcd.io/bbolt/..."
	mongoDB   = "go.mongodb.org/..."
	memcached = "github.com/bradfitz/gomemcache/..."
	nats      = "github.com/nats-io/..."
	hdfs      = "github.com/colinmarc/hdfs/..."
	kerberos  = "github.com/jcmturner/gokrb5/..."
)

// mustNotLink has, for some packages, what they may not import even indirectly.
var mustNotLink = map[string][]string{
	"xacml":                {bbolt, mongoDB, memcached, nats, hdfs, kerberos},
	"finder":               {bbolt, mongoDB, memcached, nats, hdfs, kerberos},
	"ucon":                 {bbolt, mongoDB, memcached, nats, hdfs, kerberos},
	"ucon/store/memory":    {bbolt, mongoDB, memcached, nats, hdfs, kerberos},
	"pep/client":           {bbolt, mongoDB, memcached, nats, hdfs, kerberos},
	"internal/cluster/...": {module + "internal/http/..."},
	// These take no lock and write nothing.
	"ucon/internal/decide":  {module + "ucon/internal/journal"},
	"ucon/internal/session": {module + "ucon/internal/journal"},
}

// maxLines bounds a package, without its tests and its generated code.
const maxLines = 3200

func TestImportsPointDown(t *testing.T) {
	for name, p := range readPackages(t) {
		layer, ok := layerOf(name)
		if !ok {
			t.Errorf("%s is in no layer", name)
			continue
		}
		for _, imported := range slices.Sorted(maps.Keys(p.imports)) {
			if other, ok := layerOf(imported); ok && other < layer {
				t.Errorf("%s imports %s, which is in a higher layer", p.imports[imported], imported)
			}
		}
	}
}

func TestWhatPackagesLink(t *testing.T) {
	readPackages(t) // so that "go test" does not reuse a result after they have changed
	all := linkedBy(t, "pdpd")
	for name, forbidden := range mustNotLink {
		linked := linkedBy(t, name)
		for _, pattern := range forbidden {
			matching := func(imported string) bool { return matches(pattern, imported) }
			if i := slices.IndexFunc(linked, matching); i >= 0 {
				t.Errorf("%s links %s", name, linked[i])
			}
			if !slices.ContainsFunc(all, matching) {
				t.Errorf("not even pdpd links %s: the pattern is out of date", pattern)
			}
		}
	}
}

func TestPackagesStaySmall(t *testing.T) {
	for name, p := range readPackages(t) {
		if p.lines > maxLines {
			t.Errorf("%s has %d lines, and may have %d", name, p.lines, maxLines)
		}
	}
}

func matches(pattern, name string) bool {
	root, wildcard := strings.CutSuffix(pattern, "/...")
	return name == root || wildcard && strings.HasPrefix(name, root+"/")
}

// layerOf returns a package's index in layers. Its exact name beats any pattern.
func layerOf(name string) (layer int, ok bool) {
	longest := 0
	for i, patterns := range layers {
		for _, pattern := range patterns {
			if pattern == name {
				return i, true
			}
			if matches(pattern, name) && len(pattern) > longest {
				layer, longest = i, len(pattern)
			}
		}
	}
	return layer, longest > 0
}

// A pkg is what a package's files add up to, for all platforms and without its tests.
type pkg struct {
	// imports has the module's packages that it imports, each with a file that does.
	imports map[string]string
	lines   int
}

// readPackages returns the module's packages by their folders.
func readPackages(t *testing.T) map[string]*pkg {
	root, packages := os.DirFS(testenv.Root(t)), map[string]*pkg{}
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && name != "." && isOutsideModule(root, name):
			return fs.SkipDir
		case entry.IsDir() || !strings.HasSuffix(name, ".go") || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		folder := path.Dir(name)
		if packages[folder] == nil {
			packages[folder] = &pkg{imports: map[string]string{}}
		}
		return packages[folder].addFile(root, name)
	})
	if err != nil || packages["pdpd"] == nil {
		t.Fatalf("found %d packages: %v", len(packages), err)
	}
	return packages
}

// isOutsideModule reports whether the go command leaves a folder out of "./...".
func isOutsideModule(root fs.FS, folder string) bool {
	base := path.Base(folder)
	_, err := fs.Stat(root, folder+"/go.mod")
	return err == nil || base == "testdata" || base[0] == '.' || base[0] == '_'
}

func (p *pkg) addFile(root fs.FS, name string) error {
	source, err := fs.ReadFile(root, name)
	if err != nil {
		return err
	}
	file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly|parser.ParseComments)
	if err != nil {
		return err
	}
	if !ast.IsGenerated(file) {
		p.lines += bytes.Count(source, []byte("\n"))
	}
	for _, spec := range file.Imports {
		imported, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			return err
		}
		if own, ok := strings.CutPrefix(imported, module); ok {
			p.imports[own] = name
		}
	}
	return nil
}

// linkedBy returns all that the packages which match a pattern import, directly or not.
func linkedBy(t *testing.T, pattern string) []string {
	var stderr bytes.Buffer
	list := exec.CommandContext(t.Context(), "go", "list", "-deps", module+pattern)
	list.Stderr = &stderr
	output, err := list.Output()
	if err != nil || len(output) == 0 {
		t.Fatalf("go list %s: %v\n%s", pattern, err, &stderr)
	}
	return strings.Fields(string(output))
}
