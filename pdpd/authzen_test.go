package main

import (
	"regexp"
	"strings"
	"testing"
)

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
