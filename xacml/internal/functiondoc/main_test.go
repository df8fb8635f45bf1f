package main

import (
	"os"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/function"
)

func TestPageIsUpToDate(t *testing.T) {
	want, err := page(function.NewRegistry(), sections())
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile(output)
	if err != nil {
		t.Fatal(err)
	}
	if strings.ReplaceAll(string(got), "\r\n", "\n") != want {
		t.Error("docs/functions.md is out of date: run go generate ./xacml/internal/functiondoc")
	}
	for _, row := range []string{
		"| `T-bag-size` | `[T] → integer` |",
		"| `T-starts-with` | `string, T → boolean` |",
		"| `T-add` | `T, T, T… → T` | The sum | 1.0 for integer, double |",
	} {
		if !strings.Contains(want, row) {
			t.Errorf("the page lacks %s", row)
		}
	}
}

func TestMismatchesAreRefused(t *testing.T) {
	const prefix = "urn:oasis:names:tc:xacml:1.0:function:"
	for _, c := range []struct {
		function string
		entries  []entry
		want     string
	}{
		{"ceiling", nil, "no description of ceiling"},
		{"ceiling", []entry{{"ceiling", ""}}, "ceiling names no function, or says nothing"},
		{"ceiling", []entry{{"roof", "The top"}}, "roof names no function, or says nothing"},
		{"time-add", nil, "the family of integer-add has several signatures"},
	} {
		registry, all := function.NewRegistry(), sections()
		f := *registry.Lookup(prefix + "floor")
		f.ID = prefix + c.function
		if err := registry.Add(&f); err != nil {
			t.Fatal(err)
		}
		all[0].entries = append(all[0].entries, c.entries...)
		if _, err := page(registry, all); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
