package main

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var (
	fencedCode   = regexp.MustCompile("(?ms)^```.*?^```")
	inlineCode   = regexp.MustCompile("`[^`\n]*`")
	markdownLink = regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
)

func prose(t *testing.T, page string) string {
	return fencedCode.ReplaceAllString(readFile(t, page), "")
}

// anchors are made from a page's headings, as GitHub does.
func anchors(t *testing.T, page string) (all []string) {
	for _, h := range heading.FindAllStringSubmatch(prose(t, page), -1) {
		all = append(all, strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-"))
	}
	return all
}

// markdownPages leaves out hidden folders, where the testbed and the benchmark keep what they fetch.
func markdownPages(t *testing.T) (pages []string) {
	check(t, filepath.WalkDir("..", func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && path != ".." && (strings.HasPrefix(entry.Name(), ".") || path == filepath.Join("..", "dist")):
			return fs.SkipDir
		case filepath.Ext(path) == ".md":
			pages = append(pages, path)
		}
		return nil
	}))
	return pages
}

func TestLinksInTheDocumentation(t *testing.T) {
	checked := 0
	for _, page := range markdownPages(t) {
		for _, link := range markdownLink.FindAllStringSubmatch(inlineCode.ReplaceAllString(prose(t, page), ""), -1) {
			path, anchor, target := link[1], link[2], page
			if strings.Contains(path, "://") {
				continue
			}
			if path != "" {
				target = filepath.Join(filepath.Dir(page), path)
			}
			checked++
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s links to %s, which does not exist", page, path)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s links to #%s, and %s has no such heading", page, anchor, target)
			}
		}
	}
	equal(t, "there are links", checked > 0, true)
}

// A block of code in the tutorial is commands with their output, a new file, or a
// change to one. A file is the last that the text before the block has named.
var (
	codeBlock = regexp.MustCompile("(?ms)(.*?)^```(\\w*)\n(.*?)^```$")
	fileName  = regexp.MustCompile("(?s).*`([\\w/-]+\\.(?:xml|yaml))`")
)

func TestTutorial(t *testing.T) {
	requireUnix(t)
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

func TestReadme(t *testing.T) {
	example := regexp.MustCompile("(?s)```sh\n(curl -s http://127.0.0.1:8181/pdp .*?)```\\s*```json\n(.*?)\n```").FindStringSubmatch(readFile(t, "../README.md"))
	if example == nil {
		t.Fatal("the README has no call of /pdp with its answer")
	}
	for _, demo := range []string{"--demo=false", "--demo"} {
		p := serve(t, "--policies", "../policies", demo)
		answer := shell(t, strings.ReplaceAll(example[1], "http://127.0.0.1:8181", p.url))
		equal(t, demo, strings.TrimSpace(answer), example[2])
	}
}

func TestAuthZENExamples(t *testing.T) {
	p := serve(t, "--demo")
	var commands, want string
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)```").FindAllStringSubmatch(readFile(t, "../docs/authzen.md"), -1) {
		for line := range strings.Lines(block[1]) {
			if command, isCommand := strings.CutPrefix(line, "$ "); isCommand {
				commands += strings.ReplaceAll(command, "http://127.0.0.1:8181", p.url)
			} else {
				want += line
			}
		}
	}
	commands += `ask search/resource '{"subject":{"type":"user","id":"dave"},"action":{"name":"read"},"resource":{"type":"text/html"},"page":{"limit":2}}'`
	want += `{"page":{"next_token":"","count":2},"results":[{"type":"text/html","id":"/src/globex/main.go"},{"type":"text/html","id":"/src/globex/main_test.go"}]}` + "\n"
	equal(t, "the answers", shell(t, commands), want)
}

func TestDemoCommands(t *testing.T) {
	for _, token := range []string{"PDPD_ADMIN_TOKEN=", "PDPD_ADMIN_TOKEN=given-by-the-user"} {
		cmd := command(t, "pdpd", "serve", "--demo", "--data", filepath.Join(t.TempDir(), "it's $data 王"))
		cmd.Env = append(cmd.Env, token)
		p := launch(t, cmd)
		p.await("listening")
		tour := readFile(t, p.stdout)
		want := regexp.MustCompile(`(?s)event: ended\n[^\n]*"reason":"denied".*"reason":"denied".*"reason":"tenant-mismatch".*"kind":"session-start".*"kind":"session-end"` +
			`.*"name":"季度 报告.txt".*curl: \((18|56)\)`)
		// They leave things as they found them, so they work twice.
		for range 2 {
			if output := shell(t, tour, token); !want.MatchString(output) {
				t.Errorf("%s\nprinted:\n%s", tour, output)
			}
		}
		link := regexp.MustCompile(`^\n#.*\n# +http://\S+/console/#/try\S+&token=(\w+)\n`).FindStringSubmatch(tour)
		if link == nil {
			t.Fatalf("no link to the console at the top of:\n%s", tour)
		}
		api := regexp.MustCompile(`(?m)^api\(\).*\n`).FindString(tour)
		if id := strings.Split(link[1], "_")[1]; !regexp.MustCompile(`"id":"` + id + `"[^}]*"expires"`).MatchString(shell(t, api+"api /v1/tokens", token)) {
			t.Error("the link's token is not an issued one that expires")
		}
		p.stop()
		if strings.Contains(tour+p.log.String(), "given-by-the-user") {
			t.Errorf("the token is shown in:\n%s%s", tour, &p.log)
		}
	}
}
