//go:build integration

package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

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
