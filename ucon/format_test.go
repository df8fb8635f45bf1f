package ucon_test

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// format1 returns a store of format 1. The file must never change.
func format1() *recordingStore {
	var entries []struct {
		Table, ID string
		Record    json.RawMessage
		// A chunk of the audit log has these in place of a Record.
		Header []byte
		Lines  []json.RawMessage
	}
	store := must(replay(), json.Unmarshal(must(os.ReadFile("testdata/format-1.json")), &entries))
	for _, e := range entries {
		data := slices.Concat(e.Header, e.Record)
		for _, line := range e.Lines {
			data = append(append(data, line...), '\n')
		}
		store.apply(tables{e.Table: {e.ID: data}})
	}
	return store
}

func TestFormat1OpensWhole(t *testing.T) {
	w, all := open(t, ucon.Config{Store: format1()}), ucon.Paging{}
	wantJSON(t, must(w.Tenants(operator, all)).Items, `[{"id":"a","maxRolesPerSubject":3},{"id":"b"}]`)
	wantJSON(t, must(w.Roles(operator, "a", all)).Items,
		`[{"id":"clerk","inherits":["staff"],"excludes":["guest"],"requires":["staff"],"maxHolders":1},{"id":"guest"},{"id":"staff"}]`)
	wantLines(t, must(w.Holders(operator, "a", "clerk", all)).Items, "sam")
	wantError(t, w.Grant(operator, "a", "clerk", "ann"), ucon.ErrConflict, "maxHolders")
	wantJSON(t, must(w.Entities(admin("a"), ucon.Subject, "", all)).Items, `[{"id":"ann","tenants":["a"],"attributes":{"credits":10}},`+
		`{"id":"sam","tenants":["a"],"attributes":{"credits":10},"temporary":{"pass":{"value":"on","expires":"2030-01-07T10:00:00Z"}},`+
		`"roles":{"a":["clerk"]},"duties":{"a":{"terms":"2030-01-07T09:00:00Z"}}}]`)
	wantJSON(t, must(w.Policies(operator, "a", all)).Items, `[{"id":"p","version":"1","revision":2,"uploaded":"2030-01-07T09:00:00Z","by":"operator"}]`)
	wantJSON(t, must(w.Policies(operator, "b", all)).Items, `[]`)
	w.ok(thirdOf(w.RollBack(operator, "b", "gone", 1)))
	w.wantEnded(must(w.Sessions(admin("b"), ucon.SessionQuery{Ended: true}, all)).Items[0].ID, ucon.ReasonEnded)
	wantLines(t, w.audit(admin("b"), ucon.AuditQuery{Subject: "bob"}, "kind"), "put-subject", "session-start", "session-end", "update")

	sam := must(w.Authenticate("trucon_ucmvjbs2wqbaw4qe_KKFZJMBIGPDCEQA6VCBMUERMRR"))
	live := must(w.Sessions(sam, ucon.SessionQuery{}, all)).Items[0]
	wantJSON(t, live.Duties, `[{"name":"ack","tenant":"a","due":"2030-01-07T10:00:00.001Z"}]`)
	w.ok(w.RevokeToken(admin("a"), sam.Token))
	w.wantEnded(live.ID, ucon.ReasonTokenEnded)
	w.wantAttributes(admin("a"), "sam", `{"credits":9}`)
	w.wantAttributes(admin("b"), "sam", `{"credits":19,"since":{"type":"date","value":"2029-05-01"}}`)
	wantJSON(t, must(w.Entities(admin("a"), ucon.Object, "", all)).Items[1], `{"id":"wiki","tenants":["a"],"attributes":{"served":6}}`)
}

func TestANewerFormatIsRefusedAndLeftAlone(t *testing.T) {
	store := replay(tables{"meta": {"format": []byte("3")}})
	_, err := ucon.Open(ucon.Config{Engine: must(xacml.New(xacml.Config{})), Store: store})
	if !strings.Contains(fmt.Sprint(err), "format version 3, but this program reads up to version 2") || len(store.history()) != 1 {
		t.Errorf("got %v, and %d commits", err, len(store.history()))
	}
}
