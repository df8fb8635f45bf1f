//go:build integration

package main

import (
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
	"github.com/trucon/trucon/xacml"
)

// A cluster is processes on a database of their own. Each has its own operator's token.
type cluster struct {
	t     *testing.T
	store string
	// args are those of every node.
	args  []string
	nodes []*process
}

// newCluster starts nodes one after the other, so the first is the leader.
func newCluster(t *testing.T, nodes int, args ...string) *cluster {
	c := &cluster{t: t, store: testenv.Database(t)}
	c.args = append([]string{"--store", c.store, "--cache", testenv.Service(t, "PDPD_CACHE"), "--nats", testenv.Service(t, "PDPD_NATS")}, args...)
	for range nodes {
		c.add()
	}
	return c
}

func (c *cluster) add(args ...string) *process {
	c.t.Helper()
	p := serve(c.t, slices.Concat(c.args, args)...)
	c.t.Cleanup(func() {
		p.kill()
		if p.wait() != 0 && c.t.Failed() {
			c.t.Logf("the log of %s:\n%s", p.url, &p.log)
		}
	})
	c.nodes = append(c.nodes, p)
	return p
}

// metric returns the value in the line that starts with name, or "".
func (c client) metric(name string) string {
	_, page, _ := c.try("GET /metrics", "")
	_, rest, _ := strings.Cut(string(page), "\n"+name+" ")
	value, _, _ := strings.Cut(rest, "\n")
	return value
}

func (c client) isReady() bool {
	status, _, _ := c.try("GET /readyz", "")
	return status == 200
}

func (p *process) signal(signal os.Signal) { check(p.t, p.cmd.Process.Signal(signal)) }

// decide returns the decision on an action on /src/a.go, or "" if there is none.
func (c client) decide(subject, action string) string {
	attribute := func(id, value string) string {
		return fmt.Sprintf(`{"Attribute":[{"AttributeId":%q,"Value":%q}]}`, id, value)
	}
	status, answer, _ := c.try("POST /pdp", fmt.Sprintf(`{"Request":{"AccessSubject":%s,"Action":%s,"Resource":%s}}`,
		attribute(xacml.SubjectID, subject), attribute(xacml.ActionID, action), attribute(xacml.ResourceID, "/src/a.go")))
	if status != 200 {
		return ""
	}
	_, rest, _ := strings.Cut(string(answer), `"Decision":"`)
	decision, _, _ := strings.Cut(rest, `"`)
	return decision
}

func (c *cluster) awaitDecision(subject, want string) {
	c.t.Helper()
	for _, p := range c.nodes {
		testenv.Await(c.t, want+" at "+p.url, func() bool { return p.decide(subject, "write") == want })
	}
}

// setUpCounting is setUpAcme, with the policy by which /src/a.go counts its sessions.
func (c client) setUpCounting() {
	c.t.Helper()
	c.setUpAcme()
	c.do(201, "POST /v1/tenants/acme/policies", readFile(c.t, "testdata/counting.xml"))
}

func TestClusterWorksThroughAnyNode(t *testing.T) {
	for name, args := range map[string][]string{"whole": nil, "MongoDB alone": {"--cache=", "--nats="}} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t, 3, args...)
			leader, one, two := c.nodes[0], c.nodes[1], c.nodes[2]
			one.setUpCounting()
			equal(t, "a node's decision after a change through it", one.decide("alice", "own"), "Permit")
			two.do(200, "GET /v1/objects/%2Fsrc%2Fa.go", "")
			c.awaitDecision("alice", "Permit")

			id := one.start(aliceWrites)
			ends := []func() string{leader.watch(id), one.watch(id), two.watch(id)}
			two.do(204, "DELETE "+aliceRole, "")
			for _, end := range ends {
				equal(t, "reason", end(), ucon.ReasonDenied)
			}
			c.awaitDecision("alice", "Deny")
			equal(t, "a node that joins later", c.add().decide("alice", "write"), "Deny")

			token := decode[ucon.Token](t, leader.do(201, "POST /v1/tokens", `{"kind":"admin","tenant":"acme"}`))
			admin := client{t, two.url, token.Secret}
			admin.do(204, "PUT "+aliceRole, "")
			admin.do(403, "PUT /v1/tenants/globex", "{}")
			one.do(204, "DELETE /v1/tokens/"+token.ID, "")
			admin.do(401, "GET /v1/tenants", "")
			admin.do(401, "DELETE "+aliceRole, "")

			testenv.Await(t, "the record", func() bool {
				return slices.ContainsFunc(list[record](two.client, "/v1/audit?kind=decision"), func(r record) bool { return r.Action == "own" })
			})
		})
	}
}

func TestClusterForwardsRequestsAsTheyCame(t *testing.T) {
	follower := newCluster(t, 2).nodes[1]
	follower.setUpAcme()
	for _, id := range []string{"王芳", "a%2Fb%3Fc%25", "%2E%2E"} {
		follower.do(201, "PUT /v1/subjects/"+id, `{"tenants":["acme"]}`)
		follower.do(200, "GET /v1/subjects/"+id, "")
	}
	follower.do(400, "PUT /v1/subjects/x", `{"tenants":`)
	follower.do(413, "PUT /v1/subjects/x", strings.Repeat(" ", 3<<20))

	var lines strings.Builder
	for n := range 5000 {
		fmt.Fprintf(&lines, `{"subject":"s%d","tenants":["acme"],"attributes":{"note":"%0200d"}}`+"\n", n, n)
	}
	report := string(follower.do(200, "POST /v1/import", lines.String()))
	equal(t, "the report "+report, strings.Contains(report, `"imported":5000,"failed":0,"done":true`), true)
	equal(t, "subjects", len(list[ucon.Entity](follower.client, "/v1/subjects?tenant=acme")), 5004)

	backup := follower.do(200, "GET /v1/backup", "")
	follower.do(409, "POST /v1/restore", string(backup))
	single := serve(t)
	single.do(204, "POST /v1/restore", string(backup))
	single.do(200, "GET /v1/subjects/s4999", "")
}

func TestClusterClientCannotPassForTheOperator(t *testing.T) {
	follower := newCluster(t, 2).nodes[1]
	shell(t, `test "$(curl -s -o /dev/null -w '%{http_code}' -X PUT -H 'Trucon-Operator: ?1' "$URL/v1/tenants/acme" -d '{}')" = 401`, "URL="+follower.url)
}

func TestClusterNodesThatStartTogetherChooseOneLeader(t *testing.T) {
	c := newCluster(t, 0)
	for range 4 {
		c.nodes = append(c.nodes, launch(t, command(t, "pdpd", append([]string{"serve"}, c.args...)...)))
	}
	leaders := ""
	for n, p := range c.nodes {
		p.ready().do(201, fmt.Sprint("PUT /v1/tenants/t", n), "{}")
	}
	for _, p := range c.nodes {
		leaders += p.metric("pdpd_cluster_writer")
	}
	equal(t, "leaders among "+leaders, strings.Count(leaders, "1"), 1)
}

func TestClusterTakesSessionsOver(t *testing.T) {
	for name, leave := range map[string]func(*process){"killed": (*process).kill, "stopped": (*process).stop} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t, 3)
			c.nodes[0].setUpCounting()
			id := c.nodes[0].start(aliceWrites)
			ends := []func() string{c.nodes[1].watch(id), c.nodes[2].watch(id)}
			leave(c.nodes[0])
			c.nodes[0].wait()

			c.nodes[1].start(aliceWrites) // which waits for the next leader
			equal(t, "state", c.nodes[2].session(id).State, ucon.Accessing)
			c.nodes[2].do(204, "DELETE "+aliceRole, "")
			for _, end := range ends {
				equal(t, "reason in a stream from before", end(), ucon.ReasonDenied)
			}
			started, finished := checkSessions(c.add().client, nil)
			equal(t, "sessions started and finished", [2]int{started, finished}, [2]int{2, 2})
		})
	}
}

func TestClusterKeepsConstraintsUnderRaces(t *testing.T) {
	c := newCluster(t, 3)
	c.nodes[1].setUpShop()
	c.nodes[1].do(201, "PUT /v1/subjects/buyer", tenCredits)
	c.nodes[1].do(201, "PUT /v1/tenants/shop/roles/chief", `{"maxHolders":1}`)
	for n := range 100 {
		c.nodes[n%3].do(201, fmt.Sprint("PUT /v1/subjects/s", n), `{"tenants":["shop"]}`)
	}
	var all sync.WaitGroup
	var admitted, appointed [100]int
	for n := range 100 {
		p := c.nodes[n%3]
		all.Go(func() { admitted[n], _, _ = p.try("POST /v1/sessions", buy("buyer")) })
		all.Go(func() { appointed[n], _, _ = p.try(fmt.Sprint("PUT /v1/tenants/shop/roles/chief/holders/s", n), "") })
	}
	all.Wait()
	counts := map[int]int{}
	for _, status := range slices.Concat(admitted[:], appointed[:]) {
		counts[status]++
	}
	equal(t, "statuses", fmt.Sprint(counts), "map[201:10 204:1 403:90 409:99]")
}

// setUpShop creates the tenant shop, where a session on the object wares costs a credit.
func (c client) setUpShop() {
	c.t.Helper()
	c.do(201, "PUT /v1/tenants/shop", "{}")
	c.do(201, "POST /v1/tenants/shop/policies", readFile(c.t, "../policies/usage/preA1-prepaid-credits.xml"))
	c.do(201, "PUT /v1/objects/wares", `{"tenants":["shop"],"attributes":{"model":"preA1"}}`)
}

const tenCredits = `{"tenants":["shop"],"attributes":{"credits":10}}`

func buy(subject string) string {
	return fmt.Sprintf(`{"subject":%q,"object":"wares","action":"read"}`, subject)
}

func TestClusterNodesShareWhatOneHasRead(t *testing.T) {
	c := newCluster(t, 2)
	c.nodes[0].setUpCounting()
	c.awaitDecision("alice", "Permit")
	testenv.Await(t, "a hit at a new node", func() bool {
		p := c.add()
		defer p.stop()
		testenv.Await(t, "memcached", func() bool { return p.metric("pdpd_cache_nodes_live") == "2" })
		p.decide("alice", "write")
		equal(t, "decision", p.decide("alice", "write"), "Permit")
		return p.metric("pdpd_cache_hits_total") != "0"
	})
}

func TestClusterServesTheDemo(t *testing.T) {
	c := newCluster(t, 2, "--demo", "--files", t.TempDir())
	token := decode[ucon.Token](t, c.nodes[1].do(201, "POST /v1/subjects/alice/tokens", "{}"))
	client{t, c.nodes[1].url, token.Secret}.do(200, "GET /files/acme/", "")
}

// Each subject gets its role only after the role has lost the right to write. Without NATS,
// the follower has not yet applied that loss when it reads the subject.
func TestClusterDecidesAsOfOneCommit(t *testing.T) {
	c := newCluster(t, 2, "--nats=")
	leader, follower := c.nodes[0], c.nodes[1]
	leader.setUpCounting()
	for n := range 8 {
		role, subject := fmt.Sprint("staff", n), fmt.Sprint("s", n)
		follower.do(201, "PUT /v1/tenants/acme/roles/"+role, `{"inherits":["developer"]}`)
		leader.do(200, "PUT /v1/tenants/acme/roles/"+role, "{}")
		leader.do(201, "PUT /v1/subjects/"+subject, `{"tenants":["acme"],"roles":{"acme":["`+role+`"]}}`)
		equal(t, "decision", follower.decide(subject, "write"), "Deny")
	}
}

func TestClusterImportThroughAFollower(t *testing.T) {
	for name, finishes := range map[string]bool{"leader stopped": true, "leader killed": false} {
		t.Run(name, func(t *testing.T) {
			c := newCluster(t, 2)
			leader, follower := c.nodes[0], c.nodes[1]
			leader.setUpAcme()
			lines, sender := io.Pipe()
			send := func(id string) { fmt.Fprintf(sender, `{"subject":%q,"tenants":["acme"]}`+"\n", id) }
			defer sender.Close()
			go send("first")
			request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, follower.url+"/v1/import", lines)
			check(t, err)
			request.Header.Set("Authorization", "Bearer "+follower.token)
			answer, err := http.DefaultClient.Do(request)
			check(t, err)
			defer answer.Body.Close()

			if finishes {
				leader.signal(syscall.SIGTERM)
				leader.await("msg=stopped")
				time.Sleep(time.Second) // longer than other changes are given
				send("second")
				sender.Close()
			} else {
				leader.kill()
			}
			report, err := io.ReadAll(answer.Body)
			equal(t, "a whole report", err == nil && strings.Contains(string(report), `"imported":2,"failed":0,"done":true`), finishes)
		})
	}
}

func (c client) authzen(endpoint, body string) []byte {
	c.t.Helper()
	response, err := http.Post(c.url+"/access/v1/"+endpoint, "application/json", strings.NewReader(body))
	check(c.t, err)
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	check(c.t, err)
	if response.StatusCode != http.StatusOK {
		c.t.Fatalf("%s: got %d %s", endpoint, response.StatusCode, answer)
	}
	return answer
}

func TestClusterAnswersAuthZEN(t *testing.T) {
	c := newCluster(t, 1, "--policies", "../policies/source-code.xml")
	leader := c.nodes[0]
	leader.setUpAcme()
	want, lines := []string{"/src/a.go"}, ""
	for i := range 600 {
		want = append(want, fmt.Sprintf("/src/b%03d", i))
		lines += fmt.Sprintf(`{"object":%q,"tenants":["acme"]}`+"\n"+`{"object":"/src%d","tenants":["acme"]}`+"\n", want[i+1], i)
	}
	leader.do(200, "POST /v1/import", lines)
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
		return len(list[record](leader.client, "/v1/audit?kind=search")) == 3 && len(list[record](leader.client, "/v1/audit?kind=decision")) == 3
	})
}

func TestClusterFollowerServesAnEditor(t *testing.T) {
	c := newCluster(t, 1)
	document, err := os.ReadFile("../policies/source-code.xml")
	check(t, err)
	live, draft := string(document), strings.Replace(string(document), ">tester<", ">auditor<", 1)
	c.nodes[0].do(201, "PUT /v1/tenants/acme", "")
	follower := c.add()
	follower.do(201, "POST /v1/tenants/acme/policies", live)
	equal(t, "a change is found", strings.Contains(string(follower.do(200, "POST /v1/tenants/acme/drafts/diff", draft)), "auditor"), true)

	for _, want := range []int{http.StatusCreated, http.StatusPreconditionFailed} {
		request, err := http.NewRequestWithContext(t.Context(), http.MethodPost, follower.url+"/v1/tenants/acme/policies", strings.NewReader(draft))
		check(t, err)
		request.Header = http.Header{"Authorization": {"Bearer " + follower.token}, "If-Match": {`"1"`}}
		response, err := http.DefaultClient.Do(request)
		check(t, err)
		response.Body.Close()
		equal(t, "status", response.StatusCode, want)
		equal(t, "ETag", response.Header.Get("ETag"), `"2"`)
	}
}

func TestClusterFollowsARollbackAndTheSameBytesAgain(t *testing.T) {
	const policies = "POST /v1/tenants/acme/policies"
	c, document := newCluster(t, 2), readFile(t, "../policies/source-code.xml")
	leader := c.nodes[0]
	leader.setUpAcme()
	leader.do(201, policies, document)
	c.awaitDecision("alice", "Permit")
	leader.do(201, policies, strings.ReplaceAll(document, ">developer<", ">architect<"))
	c.awaitDecision("alice", "Deny")
	leader.do(201, policies+"/urn:trucon:example:source-code/rollback", `{"revision":1}`)
	c.awaitDecision("alice", "Permit")
	c.nodes[1].do(201, policies, document)
	c.add()
	c.awaitDecision("alice", "Permit")
}

func TestACacheNodeIsListedWhileItAnswers(t *testing.T) {
	address, _, _ := strings.Cut(testenv.Service(t, "PDPD_CACHE"), ",")
	where := []string{"--store", testenv.Database(t), "--nats", testenv.Service(t, "PDPD_NATS")}
	bed := testenv.Services(t)
	shows := func(rows ...string) func() bool {
		return func() bool {
			table, err := command(t, "pdpd", append([]string{"nodes"}, where...)...).Output()
			check(t, err)
			return slices.Equal(strings.Fields(string(table)), append([]string{"KIND", "ADDRESS", "VERSION", "WEIGHT"}, rows...))
		}
	}
	listed, empty := shows("cache", address, "-", "-"), shows()
	equal(t, "empty at first", empty(), true)

	announcer := launch(t, command(t, "pdpd", append([]string{"announce-cache", address}, where...)...))
	testenv.Await(t, "the node to join", listed)
	bed.Freeze("memcached1")
	testenv.Await(t, "the node to leave", empty)
	bed.Heal()
	testenv.Await(t, "the node to join again", listed)
	announcer.stop()
	equal(t, "empty at last", empty(), true)

	run(t, 2, "NATS is out of reach", "nodes", "--store", where[1], "--nats", "nats://127.0.0.1:"+testenv.FreePort(t))
}
