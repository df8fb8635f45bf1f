// Dist builds the archives of a release, each with a static pdpd. It runs in the
// repository's root, and needs only Go. The same source gives the same bytes.
package main

import (
	"bytes"
	"crypto/sha256"
	"flag"
	"fmt"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

var allTargets = []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64"}

func main() {
	log.SetFlags(0)
	version := flag.String("version", "devel", "what pdpd version prints")
	folder := flag.String("o", "dist", "the `DIR` to write to")
	flag.Parse()
	targets := flag.Args()
	if len(targets) == 0 {
		targets = allTargets
	}
	if err := run(*folder, *version, targets); err != nil {
		log.Fatal("dist: ", err)
	}
}

func run(folder, version string, targets []string) error {
	if !regexp.MustCompile(`^[\w.+-]+$`).MatchString(version) {
		return fmt.Errorf("the version %q may have only letters, digits and any of ._+-", version)
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	var sums []byte
	for _, target := range targets {
		goos, goarch, _ := strings.Cut(target, "/")
		name, archive, err := platform{goos, goarch}.pack(version)
		if err == nil {
			err = os.WriteFile(filepath.Join(folder, name), archive, 0o644)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		sums = fmt.Appendf(sums, "%x  %s\n", sha256.Sum256(archive), name)
		fmt.Println(filepath.Join(folder, name))
	}
	return os.WriteFile(filepath.Join(folder, "SHA256SUMS"), sums, 0o644)
}

type platform struct{ goos, goarch string }

func (p platform) goCommand(args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.goos, "GOARCH="+p.goarch)
	cmd.Stderr = os.Stderr
	return cmd.Output()
}

// pack builds the platform's archive: one folder with pdpd, the docs and the example
// policies.
func (p platform) pack(version string) (name string, archive []byte, _ error) {
	program, suffix, write := "pdpd", ".tar.gz", writeTar
	if p.goos == "windows" {
		program, suffix, write = "pdpd.exe", ".zip", writeZip
	}
	binary, err := p.build(version)
	if err != nil {
		return "", nil, err
	}
	licences, err := p.licences()
	if err != nil {
		return "", nil, err
	}
	docs, err := readFiles("README.md", "docs", "policies", "internal/http/api/openapi.json")
	if err != nil {
		return "", nil, err
	}
	rootDir := strings.Join([]string{"trucon", version, p.goos, p.goarch}, "-")
	var packed bytes.Buffer
	err = write(&packed, rootDir, append([]file{{program, 0o755, binary}, {"THIRD-PARTY.txt", 0o644, licences}}, docs...))
	return rootDir + suffix, packed.Bytes(), err
}

func (p platform) build(version string) ([]byte, error) {
	tempDir, err := os.MkdirTemp("", "dist-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(tempDir)
	binary := filepath.Join(tempDir, "pdpd")
	ldflags := "-s -w -X github.com/trucon/trucon/internal/cli.release=" + version
	if _, err := p.goCommand("build", "-trimpath", "-ldflags", ldflags, "-o", binary, "./pdpd"); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

// licences returns the licence texts of Go and of the modules linked into pdpd, whose terms
// require them to be distributed with it.
func (p platform) licences() (text []byte, _ error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}{{if eq .ImportPath "runtime"}}Go {{.Root}}{{end}}`
	listed, err := p.goCommand("list", "-deps", "-f", format, "./pdpd")
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(listed)))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		names, _ := fs.Glob(os.DirFS(folder), "*")
		for _, name := range names {
			if !licenceName.MatchString(name) {
				continue
			}
			licence, err := os.ReadFile(filepath.Join(folder, name))
			if err != nil {
				return nil, err
			}
			text = fmt.Appendf(text, "======== %s: %s\n\n%s\n", module, name, licence)
		}
	}
	return text, nil
}

var licenceName = regexp.MustCompile(`^(LICEN[CS]E|NOTICE|COPYING)`)

// readFiles reads the files at or below paths, except for Go source.
func readFiles(paths ...string) ([]file, error) {
	var files []file
	for _, path := range paths {
		err := fs.WalkDir(os.DirFS("."), path, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasSuffix(name, ".go") {
				return err
			}
			data, err := os.ReadFile(name)
			files = append(files, file{name, 0o644, data})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}
