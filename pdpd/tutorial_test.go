package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// A block of code in the tutorial is commands with their output, a new file, or a
// change to one. A file is the last that the text before the block has named.
var (
	codeBlock = regexp.MustCompile("(?ms)(.*?)^```(\\w*)\n(.*?)^```$")
	fileName  = regexp.MustCompile("(?s).*`([\\w/-]+\\.(?:xml|yaml))`")
)

func TestTutorial(t *testing.T) {
	needUnix(t)
	dir, commands := t.TempDir(), 0
	for _, block := range codeBlock.FindAllStringSubmatch(readFile(t, "..", "docs", "tutorial.md"), -1) {
		language, code := block[2], block[3]
		if language == "console" {
			commands += runTranscript(t, dir, code)
			continue
		}
		name := fileName.FindStringSubmatch(block[1])
		if name == nil {
			t.Fatalf("no file is named for\n%s", code)
		}
		path := filepath.Join(dir, name[1])
		if language == "diff" {
			code = patch(t, readFile(t, path), code)
		}
		check(t, os.WriteFile(path, []byte(code), 0o600))
	}
	if commands == 0 {
		t.Error("the tutorial has no commands")
	}
}

// runTranscript compares the output of each command, and returns their number.
func runTranscript(t *testing.T, dir, transcript string) int {
	entries := regexp.MustCompile(`(?m)^\$ `).Split(transcript, -1)[1:]
	for _, entry := range entries {
		line, want, _ := strings.Cut(entry, "\n")
		cmd := command(t, "sh", "-c", line)
		cmd.Dir = dir
		got, err := cmd.CombinedOutput()
		if _, exited := errors.AsType[*exec.ExitError](err); !exited {
			check(t, err)
		}
		if string(got) != want {
			t.Errorf("$ %s\n%s\nbut the tutorial has\n%s", line, got, want)
		}
	}
	return len(entries)
}

func patch(t *testing.T, text, diff string) string {
	var before, after strings.Builder
	for line := range strings.Lines(diff) {
		if line[0] != '+' {
			before.WriteString(line[1:])
		}
		if line[0] != '-' {
			after.WriteString(line[1:])
		}
	}
	if n := strings.Count(text, before.String()); n != 1 {
		t.Fatalf("the file has these lines %d times:\n%s", n, &before)
	}
	return strings.Replace(text, before.String(), after.String(), 1)
}
