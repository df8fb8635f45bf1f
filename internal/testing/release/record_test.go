package release

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "add the product's new entries to testdata/*.txt")

func TestInterfaceOnlyGrows(t *testing.T) {
	checkRecord(t, "interface.txt", func(t *testing.T, b build) entries {
		found := entries{}
		found.addCommand(t, b, "pdpd")
		found.addExitStatusesAndReports(t, b)
		found.addIdentifiers(t, b)
		found.addServer(t, b)
		return found
	})
}

// checkRecord holds a file in testdata to exactly the entries that a survey finds in the current code, and to
// at least those of each release.
//
// The entries of a release are those of its own copy of the file. One that has none is surveyed too, so a
// survey does not fail on a feature that is absent: it finds no entry for it.
func checkRecord(t *testing.T, name string, survey func(*testing.T, build) entries) {
	path := filepath.Join("testdata", name)
	recorded := parseEntries(readFile(t, path))
	t.Run("current", func(t *testing.T) {
		found := survey(t, current(t))
		if *update {
			maps.Copy(recorded, found)
			check(t, os.WriteFile(path, []byte(recorded.String()), 0o600))
		}
		if lost := recorded.without(found); len(lost) > 0 {
			t.Errorf("the product has lost these entries of %s:\n%s", path, lost)
		}
		if added := found.without(recorded); len(added) > 0 {
			t.Errorf("%s lacks these entries; to promise them for good, run this test with -update:\n%s", path, added)
		}
	})
	forEachRelease(t, func(t *testing.T, released build) {
		var promised entries
		if text, err := os.ReadFile(filepath.Join(released.source, "internal", "testing", "release", path)); err == nil {
			promised = parseEntries(string(text))
		} else {
			promised = survey(t, released)
		}
		if lost := promised.without(recorded); len(lost) > 0 {
			t.Errorf("%s has lost these entries of the release:\n%s", path, lost)
		}
	})
}

// entries is a set of facts about the product's interface, each a line of text.
type entries map[string]bool

func parseEntries(text string) entries {
	e := entries{}
	for line := range strings.Lines(text) {
		e[strings.TrimSpace(line)] = true
	}
	return e
}

func (e entries) String() string { return strings.Join(slices.Sorted(maps.Keys(e)), "\n") + "\n" }

func (e entries) add(format string, args ...any) { e[fmt.Sprintf(format, args...)] = true }

func (e entries) without(other entries) entries {
	rest := maps.Clone(e)
	maps.DeleteFunc(rest, func(entry string, _ bool) bool { return other[entry] })
	return rest
}

// addMembers adds each member of the JSON values in a text, with its type and the name of its parent.
func (e entries) addMembers(source, text string) {
	for _, value := range decode(text) {
		e.addMembersOf(source, "", value)
	}
}

func (e entries) addMembersOf(source, parent string, value any) {
	switch value := value.(type) {
	case []any:
		for _, item := range value {
			e.addMembersOf(source, parent+"[]", item)
		}
	case object:
		if keyedByData[parent] {
			return
		}
		for name, child := range value {
			if child != nil {
				e.add("member %s: %s.%s %s", source, parent, name, jsonType(child))
			}
			e.addMembersOf(source, name, child)
		}
	}
}

func jsonType(value any) string {
	switch value.(type) {
	case object:
		return "object"
	case []any:
		return "array"
	case string:
		return "string"
	case json.Number:
		return "number"
	case bool:
		return "boolean"
	default:
		return "null"
	}
}
