package main

import (
	"os"
	"strings"
	"testing"
	"testing/fstest"
)

const (
	definitions = `
type State int
const Live State = 1
type Session struct { ID string; State State }
func (s *Session) End(bytes int64) error { return nil }
type Store interface { Get(id string) Session }
type Page[T any] struct { Items []T }
func (p Page[T]) First() T { return p.Items[0] }
`
	aliases = `
import "example.com/m/internal/model"
type (
	State = model.State
	Session = model.Session
	Store = model.Store
	Page[T any] = model.Page[T]
)
const Live = model.Live
`
	client = `
import "example.com/m/api"
func List(api.Store) api.Page[api.Session] { panic(0) }
`
)

// writeModule writes a module with the source of each package, and returns its folder.
func writeModule(t *testing.T, api, model, client string) string {
	t.Helper()
	dir := t.TempDir()
	err := os.CopyFS(dir, fstest.MapFS{
		"go.mod":                  {Data: []byte("module example.com/m\ngo 1.26.0\n")},
		"api/api.go":              {Data: []byte("package api\n" + api)},
		"internal/model/model.go": {Data: []byte("package model\n" + model)},
		"client/client.go":        {Data: []byte("package client\n" + client)},
	})
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

func TestTypesBehindAliases(t *testing.T) {
	before := map[string]string{
		"defined in place": writeModule(t, definitions, "", client),
		"already aliases":  writeModule(t, aliases, definitions, client),
	}
	for _, c := range []struct{ name, from, to, want string }{
		{"a move alone", "", "", ""},
		{"a new field", "ID string;", "ID, Tenant string;", ""},
		{"a lost field", "ID string;", "", "Session.ID: removed"},
		{"a lost method", "End(", "end(", "End: removed"},
		{"another signature", "bytes int64", "bytes int", "End: changed"},
		{"another constant", "State = 1", "State = 2", "api.Live: value changed"},
		{"a wider interface", "Session }", "Session; Close() }", "Close: added"},
		{"a type that is not comparable", "ID string;", "ID string; tags []string;", "comparable"},
		{"a lost field of a generic type", "Items", "Rows", "Items: removed"},
		{"a lost method of a generic type", "First", "Head", "First: removed"},
		{"a lost function", "func List", "func list", "client.List: removed"},
		{"a parameter of another type", "(api.Store)", "(api.Session)", "client.List: changed"},
	} {
		t.Run(c.name, func(t *testing.T) {
			edit := strings.NewReplacer(c.from, c.to).Replace
			after := writeModule(t, aliases, edit(definitions), edit(client))
			for name, dir := range before {
				changes, err := incompatibleChanges(dir, after)
				if err != nil {
					t.Fatal(err)
				}
				got := strings.Join(changes, "\n")
				if (got == "") != (c.want == "") || !strings.Contains(got, c.want) {
					t.Errorf("%s: got %q, want %q", name, got, c.want)
				}
			}
		})
	}
}
