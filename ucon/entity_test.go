package ucon_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

func TestBadDefinitionsNameTheFieldAndChangeNothing(t *testing.T) {
	w := newWorld(t)
	w.role("a", ucon.Role{ID: "r"})
	before, a := w.contents(), []string{"a"}
	for _, test := range []struct {
		ucon.Definition
		kind error
		want string
	}{
		{ucon.Definition{Tenants: a}, ucon.ErrInvalid, "id: must not be empty"},
		{ucon.Definition{ID: "x\x00y", Tenants: a}, ucon.ErrInvalid, "without control characters"},
		{ucon.Definition{ID: strings.Repeat("x", 1025), Tenants: a}, ucon.ErrInvalid, "id: may have at most 1024"},
		{ucon.Definition{ID: "x"}, ucon.ErrInvalid, "tenants: a new subject needs"},
		{ucon.Definition{ID: "x", Tenants: []string{"a", "c"}}, ucon.ErrInvalid, `tenants: there is no tenant "c"`},
		{ucon.Definition{ID: "ann", Tenants: []string{"a", "b"}}, ucon.ErrConflict, "tenants: the tenants of a subject never change"},
		{ucon.Definition{ID: "ann", Attributes: attributes(`{"urn:trucon:tenant":"b"}`)}, ucon.ErrInvalid, "roles and tenants cannot"},
		{ucon.Definition{ID: "ann", Attributes: attributes(`{"urn:trucon:temp:x":1}`)}, ucon.ErrInvalid, "attributes.urn:trucon:temp:x: this name is reserved"},
		{ucon.Definition{ID: "ann", Attributes: ucon.Attributes{"x": {text("1"), xacml.Integer(1)}}}, ucon.ErrInvalid, "attributes.x: its values must be of one type"},
		{ucon.Definition{ID: "ann", Attributes: ucon.Attributes{"x": {{}}}}, ucon.ErrInvalid, "attributes.x: it cannot be stored"},
		{ucon.Definition{ID: "ann", Attributes: ucon.Attributes{"x": {text(strings.Repeat("x", 1<<20))}}}, ucon.ErrInvalid, "attributes: may have at most"},
		{ucon.Definition{ID: "ann", Roles: map[string][]string{"a": {"r", "s"}}}, ucon.ErrInvalid, `roles: there is no role "s"`},
		{ucon.Definition{ID: "ann", Roles: map[string][]string{"a": {"r"}, "b": nil}}, ucon.ErrInvalid, `roles: "b" must be one of`},
		{ucon.Definition{Kind: ucon.Object, ID: "doc", Roles: map[string][]string{"a": {"r"}}}, ucon.ErrInvalid, "roles: an object has no roles"},
	} {
		wantError(t, thirdOf(w.PutEntity(operator, test.Definition)), test.kind, test.want)
	}
	wantJSON(t, must(w.Entity(operator, ucon.Subject, "ann")), `{"id":"ann","tenants":["a"],"attributes":{"credits":10}}`)
	if w.contents() != before {
		t.Error("the store has changed")
	}
}

func TestPatchesCannotPassTheSizeLimit(t *testing.T) {
	w := newWorld(t)
	big := ucon.Values{text(strings.Repeat("x", 600<<10))}
	w.ok(errorOf(w.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"x": big})))
	wantError(t, errorOf(w.PatchEntity(operator, ucon.Subject, "ann", ucon.Attributes{"y": big})), ucon.ErrInvalid, "would pass the limit")
}

func TestImportAndPaging(t *testing.T) {
	w := open(t, ucon.Config{Store: onDisk(t), CacheSize: 2}).populate()
	var definitions []ucon.Definition
	var want []string
	for i := range 600 {
		definitions = append(definitions, ucon.Definition{Kind: ucon.Object, ID: fmt.Sprint("file", 1000+i)})
		want = append(want, definitions[i].ID)
	}
	definitions[7].ID, definitions[8].ID = "", "memo"
	refusals := must(w.Import(admin("a"), definitions))
	wantError(t, refusals[7], ucon.ErrInvalid, "id")
	wantError(t, refusals[8], ucon.ErrConflict, "not available")
	w.ok(errors.Join(slices.Delete(refusals, 7, 9)...))
	w.ok(w.DeleteEntity(admin("a"), ucon.Object, "doc"))

	var got []string
	for p := (ucon.Paging{Limit: 299}); len(got) == 0 || p.After != ""; {
		page := must(w.Entities(admin("a"), ucon.Object, "", p))
		for _, e := range page.Items {
			got = append(got, e.ID)
		}
		p.After = page.Next
	}
	wantLines(t, got, slices.Delete(want, 7, 9)...)
	wantError(t, errorOf(w.Entities(operator, ucon.Object, "", ucon.Paging{Limit: 1001})), ucon.ErrInvalid, "limit")
}
