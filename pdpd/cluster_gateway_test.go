//go:build integration && unix

package main

import (
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

// A gatewayCluster has three nodes with the weights 5, 1 and 1, and a gateway of its own.
// All four serve one root in HDFS, where alice has a large file.
type gatewayCluster struct {
	*cluster
	files   string
	gateway *process
	alice   client
	content string
}

var weights = []int{5, 1, 1}

func newGatewayCluster(t *testing.T) *gatewayCluster {
	files := newStorage(t).location()
	f := &gatewayCluster{cluster: newCluster(t, 0, "--files", files), files: files, content: randomContent(1, large)}
	for _, weight := range weights {
		f.add("--weight", strconv.Itoa(weight))
	}
	admin := f.nodes[1]
	admin.setUpAcme()
	admin.do(201, "POST /v1/tenants/acme/policies", readFile(t, "../internal/daemon/demo/files.xml"))
	key, err := command(t, "pdpd", "gateway-key", "--store", f.store).Output()
	check(t, err)
	f.gateway = f.addGateway("PDPD_GATEWAY_KEY=" + string(key))
	f.alice = client{t, f.gateway.url, decode[ucon.Token](t, admin.do(201, "POST /v1/subjects/alice/tokens", "{}")).Secret}
	f.alice.do(201, "PUT "+file, f.content)
	return f
}

// addGateway returns one that has reached all nodes.
func (f *gatewayCluster) addGateway(setting string) *process {
	cmd := command(f.t, "pdpd", "gateway", "--files", f.files, "--nats", testenv.Service(f.t, "PDPD_NATS"))
	cmd.Env = append(cmd.Env, setting)
	p := launch(f.t, cmd)
	p.url = p.await(`(http://127\.0\.0\.1:\d+)`)
	f.t.Cleanup(func() {
		p.kill()
		if p.wait() != 0 && f.t.Failed() {
			f.t.Logf("the gateway's log:\n%s", &p.log)
		}
	})
	testenv.Await(f.t, "the gateway has all nodes", func() bool { return p.anonymousStatus("/metrics", "\npdpd_gateway_pdps 3\n") == 200 })
	return p
}

// anonymousStatus returns the status of a request without a token, or 0 if the answer lacks a text.
func (p *process) anonymousStatus(path, text string) int {
	response, err := http.Get(p.url + path)
	check(p.t, err)
	defer response.Body.Close()
	if answer, _ := io.ReadAll(response.Body); !strings.Contains(string(answer), text) {
		return 0
	}
	return response.StatusCode
}

func (f *gatewayCluster) calls() (byNode []float64) {
	for _, p := range f.nodes {
		calls, err := strconv.ParseFloat(p.metric("pdpd_gateway_calls_total"), 64)
		check(f.t, err)
		byNode = append(byNode, calls)
	}
	return byNode
}

func TestGatewaySharesCallsOutByWeight(t *testing.T) {
	f := newGatewayCluster(t)
	before := f.calls()
	for range 70 {
		f.alice.do(200, "HEAD "+file, "")
	}
	calls, total := f.calls(), 0.0
	for i := range calls {
		calls[i] -= before[i]
		total += calls[i]
	}
	t.Logf("calls by node: %v", calls)
	for i, weight := range weights {
		if total < 70 || math.Abs(calls[i]-total*float64(weight)/7) > 2 {
			t.Errorf("the nodes have served %v calls, want shares of %v", calls, weights)
		}
	}

	// Every other gateway has the same files.
	second := f.addGateway("PDPD_STORE=" + f.store)
	for i, p := range append(slices.Clone(f.nodes), second) {
		name := fmt.Sprint("/files/acme/", i)
		client{t, p.url, f.alice.token}.do(201, "PUT "+name, name)
		equal(t, "content", string(f.alice.do(200, "GET "+name, "")), name)
	}
	client{t, second.url, f.alice.token}.do(403, "GET /metrics", "")
	second.stop()
}

func TestGatewayCutsADownloadThatIsRevoked(t *testing.T) {
	f := newGatewayCluster(t)
	finish := f.alice.startDownload(f.content)
	f.nodes[2].do(204, "DELETE "+aliceRole, "")
	f.alice.do(403, "GET "+file, "")
	// The client has stalled, so only the watch can have told the gateway.
	testenv.Await(t, "the cut", func() bool { return f.gateway.anonymousStatus("/metrics", `{code="broken"} 1`) == 200 })
	equal(t, "the download is whole", finish(), false)
}

// chargeCredits makes each use of the file cost one of alice's ten credits.
func (f *gatewayCluster) chargeCredits() {
	admin := f.nodes[1]
	admin.do(201, "POST /v1/tenants/acme/policies", readFile(f.t, "../policies/usage/preA1-prepaid-credits.xml"))
	admin.do(200, "PATCH /v1/subjects/alice", `{"attributes":{"credits":10}}`)
	admin.do(200, "PUT "+fileObject, `{"attributes":{"model":"preA1"}}`)
}

func (c client) credits() int {
	return decode[struct{ Attributes struct{ Credits int } }](c.t, c.do(200, "GET /v1/subjects/alice", "")).Attributes.Credits
}

func TestGatewayOutlastsItsNodes(t *testing.T) {
	f := newGatewayCluster(t)
	leader, follower, last := f.nodes[0], f.nodes[1], f.nodes[2]
	f.chargeCredits()
	var downloads []func() bool
	for range 7 {
		downloads = append(downloads, f.alice.startDownload(f.content))
	}
	follower.kill()
	equal(t, "a download is whole without a follower", downloads[0](), true)
	leader.kill()
	downloads = append(downloads, f.alice.startDownload(f.content)) // which waits for the next leader
	for _, finish := range downloads[1:] {
		equal(t, "a download is whole without the leader", finish(), true)
	}
	testenv.Await(t, "the sessions' ends", func() bool { return last.metric("pdpd_sessions") == "0" })
	equal(t, "credits after eight downloads", last.credits(), 2)

	last.kill()
	last.wait()
	f.alice.do(503, "GET "+file, "")
	testenv.Await(t, "it is not ready", func() bool { return f.gateway.anonymousStatus("/readyz", "no PDP can be reached") == 503 })
	equal(t, "health", f.gateway.anonymousStatus("/healthz", "ok"), 200)

	f.add()
	testenv.Await(t, "it is ready again", func() bool { return f.gateway.anonymousStatus("/readyz", "ok") == 200 })
	equal(t, "a download is whole with a new node", f.alice.startDownload(f.content)(), true)
}

func TestGatewayPassesOverAFrozenLeader(t *testing.T) {
	f := newGatewayCluster(t)
	f.chargeCredits()
	finish := f.alice.startDownload(f.content)
	f.nodes[0].signal(syscall.SIGSTOP)
	equal(t, "a new download is whole", f.alice.startDownload(f.content)(), true)
	equal(t, "the download from before is whole", finish(), true)
	f.nodes[0].signal(syscall.SIGCONT)
	equal(t, "credits", f.nodes[1].credits(), 8)
}
