package release

import (
	"bytes"
	"encoding/json"
	"errors"
	"go/ast"
	"go/constant"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z][a-z0-9-]*) +[A-Z]`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)(.*)`)
	flagTwin    = regexp.MustCompile(`\[\$(PDPD_\w+)\]`)
)

// addCommand adds a command such as "pdpd serve", its flags and its subcommands, from its help.
func (e entries) addCommand(t *testing.T, b build, command string) {
	e.add("command %s", command)
	help := string(output(t, b.command(append(strings.Fields(command)[1:], "--help")...)))
	_, help, _ = strings.Cut(help, "\nUsage:\n")
	subcommands, flags, _ := strings.Cut(help, "\nFlags:\n")
	for _, match := range flagLine.FindAllStringSubmatch(flags, -1) {
		shorthand, name, usage := match[1], match[2], match[3]
		e.add("flag %s %s", command, name)
		if shorthand != "" {
			e.add("flag %s %s is also %s", command, name, shorthand)
		}
		if twin := flagTwin.FindStringSubmatch(usage); twin != nil {
			e.add("flag %s %s is also %s", command, name, twin[1])
		}
	}
	if !strings.Contains(subcommands, command+" [command]") {
		return
	}
	for _, match := range commandLine.FindAllStringSubmatch(subcommands, -1) {
		if match[1] != "pdpd" {
			e.addCommand(t, b, command+" "+match[1])
		}
	}
}

// addExitStatusesAndReports runs each line of testdata/commands/lines, and adds its exit status and the members
// of any JSON that it prints.
func (e entries) addExitStatusesAndReports(t *testing.T, b build) {
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", "commands"))))
	for line := range strings.Lines(readFile(t, dir, "lines")) {
		line = strings.TrimSpace(line)
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		settings, args, _ := strings.Cut(line, "pdpd")
		words := strings.Fields(args)
		cmd := b.command(words...)
		cmd.Dir, cmd.Env = dir, append(cmd.Env, strings.Fields(settings)...)
		status, stdout := exitStatus(t, cmd)
		e.add("exit %s: %d", line, status)
		if len(words) > 0 {
			e.addMembers("pdpd "+words[0], stdout)
		}
	}
}

func exitStatus(t *testing.T, cmd *exec.Cmd) (status int, stdout string) {
	t.Helper()
	data, err := cmd.Output()
	if _, exited := errors.AsType[*exec.ExitError](err); !exited {
		check(t, err)
	}
	return cmd.ProcessState.ExitCode(), string(data)
}

var (
	identifier = regexp.MustCompile(`^urn:trucon:[\w:.-]+$`)
	// notForPolicies has the constants that look like an identifier, but that no policy or request can use.
	notForPolicies = map[string]bool{"urn:trucon:duties": true, "urn:trucon:obligation:": true}
)

// addIdentifiers adds the value of each constant expression in pdpd's source that is an urn:trucon: identifier.
func (e entries) addIdentifiers(t *testing.T, b build) {
	type listedPackage struct {
		ImportPath, Dir, Export string
		GoFiles                 []string
		Module                  struct{ Main bool }
	}
	list := exec.Command("go", "list", "-C", b.source, "-buildvcs=false", "-deps", "-export", "-json=ImportPath,Dir,Export,GoFiles,Module", "./pdpd")
	decoder := json.NewDecoder(bytes.NewReader(output(t, list)))
	positions, exportFiles := token.NewFileSet(), map[string]string{}
	config := types.Config{Importer: importer.ForCompiler(positions, "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exportFiles[path])
	})}
	// A package is listed after those that it imports.
	for decoder.More() {
		var p listedPackage
		check(t, decoder.Decode(&p))
		exportFiles[p.ImportPath] = p.Export
		if !p.Module.Main {
			continue
		}
		var files []*ast.File
		for _, name := range p.GoFiles {
			file, err := parser.ParseFile(positions, filepath.Join(p.Dir, name), nil, parser.SkipObjectResolution)
			check(t, err)
			files = append(files, file)
		}
		info := &types.Info{Types: map[ast.Expr]types.TypeAndValue{}}
		_, err := config.Check(p.ImportPath, positions, files, info)
		check(t, err)
		for _, expression := range info.Types {
			if expression.Value == nil || expression.Value.Kind() != constant.String {
				continue
			}
			if text := constant.StringVal(expression.Value); identifier.MatchString(text) && !notForPolicies[text] {
				e.add("identifier %s", text)
			}
		}
	}
}
