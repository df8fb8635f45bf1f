//go:build unix

package mongo

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/trucon/trucon/testbed/node"
)

// version is that of conda-forge's package mongodb. Debian has no MongoDB.
const version = "8.3.7"

// findProgram returns the mongod on PATH, or else conda-forge's, which it keeps in the user's cache folder.
func findProgram() (string, error) {
	if program, err := exec.LookPath("mongod"); err == nil {
		return program, nil
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", err
	}
	cache = filepath.Join(cache, "trucon-testbed")
	prefix := filepath.Join(cache, "mongodb-"+version)
	// Testbeds in other folders share the cache.
	if err := node.WithLock(cache, func() error { return install(prefix) }); err != nil {
		return "", err
	}
	return filepath.Join(prefix, "bin", "mongod"), nil
}

// install makes a conda environment with MongoDB at prefix, unless a complete one is there.
// An environment cannot be moved into place, so a file marks it as complete.
func install(prefix string) error {
	complete := filepath.Join(prefix, "complete")
	if _, err := os.Stat(complete); err == nil {
		return nil
	}
	micromamba, err := exec.LookPath("micromamba")
	if err != nil {
		return fmt.Errorf("MongoDB needs mongod on PATH, or micromamba to install it from conda-forge: %w", err)
	}
	if err := os.RemoveAll(prefix); err != nil {
		return err
	}
	downloads := prefix + ".downloads"
	defer os.RemoveAll(downloads)
	err = node.RunTool(filepath.Dir(prefix), micromamba, "create", "--yes", "--quiet", "--root-prefix", downloads, "--prefix", prefix,
		"--override-channels", "--channel", "conda-forge", "mongodb=="+version)
	if err != nil {
		return fmt.Errorf("cannot install MongoDB %s from conda-forge: %w", version, err)
	}
	return os.WriteFile(complete, nil, 0o644)
}
