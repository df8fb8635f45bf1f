//go:build integration

package release

import (
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// clusterFlags returns the flags of a node on a new database.
func clusterFlags(t *testing.T) (store string, flags []string) {
	store = testenv.Database(t)
	return store, []string{"--store", store, "--cache", testenv.Service(t, "PDPD_CACHE"), "--nats", testenv.Service(t, "PDPD_NATS")}
}

// The current node also meets what the release has left in memcached and NATS, and after a kill its lease.
func TestDatabaseOpensWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		for name, end := range map[string]func(*server){"stopped": (*server).stop, "killed": (*server).kill} {
			t.Run(name, func(t *testing.T) {
				_, flags := clusterFlags(t)
				d, old := writeDataset(t, released, flags...)
				before := d.snapshot(old)
				end(old)
				d.checkUpgrade(t, before, flags...)
			})
		}
	})
}

func TestClusterIsUpgradedFollowersFirst(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		_, flags := clusterFlags(t)
		d, leader := writeDataset(t, released, flags...)
		follower := d.serve(t, current(t), flags...)
		compareAnswers(t, d.askAboutDirectory(follower), d.askAboutDirectory(leader))
		follower.expect(201, d.tokens["operator"], "PUT /v1/tenants/before", "")
		leader.stop()
		follower.expect(201, d.tokens["operator"], "PUT /v1/tenants/after", "")
		d.checkAccess(follower)
		late := released.command(append([]string{"serve", "--data", d.dir, "--listen", "127.0.0.1:0"}, flags...)...)
		if status, _ := exitStatus(t, late); status != 2 {
			t.Errorf("a node of the release that starts afterwards ends with the status %d", status)
		}
	})
}

func TestDataMigratesWhole(t *testing.T) {
	forEachRelease(t, func(t *testing.T, released build) {
		for _, source := range []string{"data", "backup"} {
			t.Run(source, func(t *testing.T) {
				store, flags := clusterFlags(t)
				d, old := writeDataset(t, released)
				before := d.snapshot(old)
				paths := map[string]string{"data": d.dir, "backup": d.backUp(old, released)}
				old.stop()
				output(t, current(t).command("migrate", "--"+source, paths[source], "--store", store))
				d.checkUpgrade(t, before, flags...)
			})
		}
	})
}

func TestClusterInterfaceOnlyGrows(t *testing.T) { checkRecord(t, "cluster.txt", surveyCluster) }

func surveyCluster(t *testing.T, b build) entries {
	found := entries{}
	store, flags := clusterFlags(t)
	d, node := writeDataset(t, b, flags...)
	nats := testenv.Service(t, "PDPD_NATS")
	gateway := b.start(t, "gateway", "--store", store, "--nats", nats, "--files", t.TempDir())
	for name, s := range map[string]*server{"node": node, "gateway": gateway} {
		found.addRoute(name, "GET /files/acme/", s.send(d.tokens["alice"], "GET /files/acme/", ""))
		for _, route := range []string{"GET /healthz", "GET /readyz", "GET /metrics"} {
			found.addRoute(name, route, s.send("", route, ""))
		}
		found.addMetrics(name, s)
	}
	for name, args := range map[string][]string{
		"nodes":                        {"nodes", "--store", store, "--nats", nats},
		"gateway-key":                  {"gateway-key", "--store", store},
		"migrate into a new database":  {"migrate", "--backup", d.backUp(node, b), "--store", testenv.Database(t)},
		"migrate into a used database": {"migrate", "--backup", d.backUp(node, b), "--store", store},
	} {
		status, _ := exitStatus(t, b.command(args...))
		found.add("exit %s: %d", name, status)
	}
	return found
}
