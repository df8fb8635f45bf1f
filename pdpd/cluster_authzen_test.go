//go:build integration

package main

import (
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

func (c client) authzen(endpoint, body string) []byte {
	c.t.Helper()
	response, err := http.Post(c.url+"/access/v1/"+endpoint, "application/json", strings.NewReader(body))
	check(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if check(c.t, err); response.StatusCode != http.StatusOK {
		c.t.Fatalf("%s: got %d %s", endpoint, response.StatusCode, answer)
	}
	return answer
}

func TestClusterAnswersAuthZEN(t *testing.T) {
	c := newCluster(t, 1, "--policies", "../policies/source-code.xml")
	writer := c.nodes[0]
	writer.hire()
	want, lines := []string{"/src/a.go"}, ""
	for i := range 600 {
		want = append(want, fmt.Sprintf("/src/b%03d", i))
		lines += fmt.Sprintf(`{"object":%q,"tenants":["acme"]}`+"\n"+`{"object":"/src%d","tenants":["acme"]}`+"\n", want[i+1], i)
	}
	writer.do(200, "POST /v1/import", lines)
	follower := c.add()

	const asks = `"subject":{"type":"user","id":"alice"},"action":{"name":"write"},"resource":{"type":"file","id":"/src/a.go"}`
	var found []string
	for n, token := 0, ""; n == 0 || token != ""; n++ {
		answer := decode[struct {
			Page    map[string]any
			Results []struct{ ID string }
		}](t, c.nodes[(n+1)%2].authzen("search/resource", fmt.Sprintf(`{%s,"page":{"limit":280,"token":%q}}`, asks, token)))
		for _, r := range answer.Results {
			found = append(found, r.ID)
		}
		token, _ = answer.Page["next_token"].(string)
	}
	equal(t, "all pages, from the nodes in turn", slices.Equal(found, want), true)

	answer := follower.authzen("evaluations", `{`+asks+`,"evaluations":[{},{"action":{"name":"burn"}},{}]}`)
	equal(t, "decisions", fmt.Sprint(decode[struct{ Evaluations []struct{ Decision bool } }](t, answer).Evaluations), "[{true} {false} {true}]")
	testenv.Await(t, "a record for each page and each item", func() bool {
		return len(list[record](writer.client, "/v1/audit?kind=search")) == 3 && len(list[record](writer.client, "/v1/audit?kind=decision")) == 3
	})
}
