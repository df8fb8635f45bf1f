package contender

import (
	"archive/zip"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A Revision is trucon's drivers, built on the product of a git commit.
type Revision struct {
	// Title is the commit's short hash.
	Title            string
	Engine, Sessions *Program
	// Server is the path of its pdpd.
	Server string
}

// driverFolders hold all the code of this module that trucon's two drivers link. It may use only
// the product's public API, and only what the oldest revision of interest has.
var driverFolders = []string{"driver", "drivers/sessions", "drivers/trucon", "population", "workload"}

// boltAlias gives the public name of the embedded store to a revision in which that is internal.
const boltAlias = `package bolt

import "github.com/trucon/trucon/internal/boltstore"

type (
	Store   = boltstore.Store
	Options = boltstore.Options
)

var Open = boltstore.Open
`

// BuildRevision builds the working tree's drivers on the product and the dependencies of a git
// revision, so that both sides of a comparison run the same measuring code. root is the
// repository's top folder, and the programs go into a folder inside out. Both are absolute.
func BuildRevision(ctx context.Context, root, revision, out string) (*Revision, error) {
	hash, err := resolve(ctx, root, revision)
	if err != nil {
		return nil, err
	}
	out = filepath.Join(out, hash)
	// The path is the same in each run, so Go's build cache applies. The sources are removed
	// afterwards, or tools that search the repository's folder would find them.
	sources := filepath.Join(out, "sources")
	if err := os.RemoveAll(sources); err != nil {
		return nil, err
	}
	defer os.RemoveAll(sources)
	if err := export(ctx, root, hash, sources); err != nil {
		return nil, err
	}
	if err := addDrivers(root, sources); err != nil {
		return nil, err
	}
	c, module := Trucon, filepath.Join(sources, "bench")
	c.Title = hash
	engine, err := c.Build(ctx, module, out)
	if err != nil {
		return nil, fmt.Errorf("building %s: %w", hash, err)
	}
	sessions, err := c.BuildSessions(ctx, module, out)
	if err != nil {
		return nil, fmt.Errorf("building %s: %w", hash, err)
	}
	server := filepath.Join(out, "pdpd")
	if err := BuildGo(ctx, sources, "./pdpd", server); err != nil {
		return nil, fmt.Errorf("building %s: %w", hash, err)
	}
	return &Revision{hash, engine, sessions, server}, nil
}

// resolve returns the short hash of a commit.
func resolve(ctx context.Context, root, revision string) (string, error) {
	cmd := exec.CommandContext(ctx, "git", "rev-parse", "--verify", "--quiet", "--short", "--end-of-options", revision+"^{commit}")
	cmd.Dir = root
	hash, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git finds no commit %q in %s: %w", revision, root, err)
	}
	return strings.TrimSpace(string(hash)), nil
}

// export writes the files of a commit into dir. It changes nothing in the repository.
func export(ctx context.Context, root, commit, dir string) error {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	file := dir + ".zip"
	defer os.Remove(file)
	if err := runTool(ctx, root, "git", "archive", "--format=zip", "--output="+file, commit); err != nil {
		return err
	}
	archive, err := zip.OpenReader(file)
	if err != nil {
		return err
	}
	defer archive.Close()
	return os.CopyFS(dir, archive)
}

// addDrivers puts the working tree's driverFolders in place of those in an exported revision.
func addDrivers(root, sources string) error {
	for _, folder := range driverFolders {
		target := filepath.Join(sources, "bench", folder)
		if err := os.RemoveAll(target); err != nil {
			return err
		}
		if err := os.CopyFS(target, os.DirFS(filepath.Join(root, "bench", folder))); err != nil {
			return err
		}
	}
	bolt := filepath.Join(sources, "ucon", "store", "bolt")
	if _, err := os.Stat(bolt); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	if err := os.MkdirAll(bolt, 0o755); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(bolt, "bolt.go"), []byte(boltAlias), 0o644)
}
