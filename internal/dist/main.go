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
		system, architecture, _ := strings.Cut(target, "/")
		name, archive, err := platform{system, architecture}.pack(version)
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

type platform struct{ system, architecture string }

func (p platform) goCommand(args ...string) ([]byte, error) {
	cmd := exec.Command("go", args...)
	cmd.Env, cmd.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+p.system, "GOARCH="+p.architecture), os.Stderr
	return cmd.Output()
}

// pack returns an archive of one folder, with the program, the manual and the example policies.
func (p platform) pack(version string) (name string, archive []byte, _ error) {
	program, suffix, write := "pdpd", ".tar.gz", writeTar
	if p.system == "windows" {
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
	texts, err := readAll("README.md", "docs", "policies", "internal/http/api/openapi.json")
	if err != nil {
		return "", nil, err
	}
	top := strings.Join([]string{"trucon", version, p.system, p.architecture}, "-")
	var packed bytes.Buffer
	err = write(&packed, top, append([]file{{program, 0o755, binary}, {"THIRD-PARTY.txt", 0o644, licences}}, texts...))
	return top + suffix, packed.Bytes(), err
}

func (p platform) build(version string) ([]byte, error) {
	scratch, err := os.MkdirTemp("", "dist-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)
	binary, linking := filepath.Join(scratch, "pdpd"), "-s -w -X github.com/trucon/trucon/internal/cli.release="+version
	if _, err := p.goCommand("build", "-trimpath", "-ldflags", linking, "-o", binary, "./pdpd"); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

// licences returns those of the modules in the program, which ask to go with it.
func (p platform) licences() (text []byte, _ error) {
	const format = `{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}{{if eq .ImportPath "runtime"}}Go {{.Root}}{{end}}`
	listed, err := p.goCommand("list", "-deps", "-f", format, "./pdpd")
	if err != nil {
		return nil, err
	}
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(string(listed)))) {
		module, folder, _ := strings.Cut(strings.TrimSpace(line), " ")
		names, _ := fs.Glob(os.DirFS(folder), "*")
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return !licenceName.MatchString(name) }) {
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

func readAll(paths ...string) (files []file, err error) {
	for i := 0; i < len(paths) && err == nil; i++ {
		err = fs.WalkDir(os.DirFS("."), paths[i], func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || strings.HasSuffix(name, ".go") {
				return err
			}
			data, err := os.ReadFile(name)
			files = append(files, file{name, 0o644, data})
			return err
		})
	}
	return files, err
}
