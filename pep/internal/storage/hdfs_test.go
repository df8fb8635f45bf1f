//go:build integration

package storage

import (
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

// freshHDFS returns a location that is removed when the test ends.
func freshHDFS(t *testing.T) string {
	location := testenv.Service(t, "PDPD_FILES") + "-test-" + rand.Text()
	back := openFixture(t, location).backend().(*hdfsBackend)
	t.Cleanup(func() {
		must(t, back.withClient(context.WithoutCancel(t.Context()), func(client *hdfspool.Client) error { return client.RemoveAll(back.root) }))
	})
	return location
}

// directly calls HDFS as another program would.
func (f fixture) directly(call func(client *hdfs.Client, root string) error) {
	f.t.Helper()
	back := f.backend().(*hdfsBackend)
	must(f.t, back.withClient(f.t.Context(), func(client *hdfspool.Client) error { return call(client.Client, back.root) }))
}

func TestHDFSContract(t *testing.T) { contract(t, freshHDFS) }

// The superuser gets other answers than the rest, to a path through a file for one.
func TestHDFSAsPlainUser(t *testing.T) {
	super := openFixture(t, freshHDFS(t))
	super.directly(func(client *hdfs.Client, root string) error { return client.Chown(root, "gateway", "") })
	t.Setenv("HADOOP_USER_NAME", "gateway")
	testRefusals(t, openFixture(t, super.location))
	t.Setenv("HADOOP_USER_NAME", "stranger")
	expect(t, "open", errOf(openFixture(t, super.location).Open(t.Context(), "file")), fs.ErrPermission)
}

func TestHDFSNames(t *testing.T) {
	f := openFixture(t, freshHDFS(t))
	for _, name := range []string{"12:30", ".snapshot", "a/.Snapshot/b", ".reserved"} {
		expect(t, name, f.Mkdir(t.Context(), name), ErrBadName)
	}
}

func TestHDFSListsSeveralPages(t *testing.T) {
	f := openFixture(t, freshHDFS(t))
	var names []string
	for i := range 1100 {
		names = append(names, fmt.Sprintf("%04d/", i))
	}
	f.fill(names...)
	f.wantTree(names...)
}

func TestHDFSStreamsInFlatMemory(t *testing.T) {
	f := openFixture(t, freshHDFS(t))
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	const size = 64 * block
	start, staged := heap(), f.stage(nil)
	must(t, errOf(io.CopyN(staged, rand.Reader, size)))
	writing := heap() - start
	must(t, staged.Close())
	must(t, staged.Publish(t.Context(), "f", false))
	must(t, errOf(io.CopyN(io.Discard, f.open("f"), size-1)))
	if reading := heap() - start; max(writing, reading) > 4*block {
		t.Errorf("the heap grew by %d bytes in writing and %d in reading", writing, reading)
	}
}

func TestHDFSPassesOverDeadNameNodes(t *testing.T) {
	direct := openFixture(t, freshHDFS(t))
	direct.fill("f")
	live, err := url.Parse(direct.location)
	must(t, err)
	dead, silent := listen(t), listen(t)
	dead.Close()
	// The client sorts the addresses, and a name comes after numbers.
	hadoopSite(t, map[string]string{
		"dfs.nameservices":              "ha",
		"dfs.ha.namenodes.ha":           "a,b,c",
		"dfs.namenode.rpc-address.ha.a": dead.Addr().String(),
		"dfs.namenode.rpc-address.ha.b": silent.Addr().String(),
		"dfs.namenode.rpc-address.ha.c": strings.Replace(live.Host, "127.0.0.1", "localhost", 1),
	})
	f := openFixture(t, "hdfs://ha"+live.Path)
	f.fill("g")
	f.wantContent("f", []byte("f"))
	direct.wantContent("g", []byte("g"))
}

func TestHDFSWithKerberos(t *testing.T) {
	testenv.Tool(t, "mvn")
	env := testenv.OwnServices(t, "-only", "hdfs", "-kerberos").Env()
	t.Run("no credentials", func(t *testing.T) {
		if _, err := openFixture(t, env["PDPD_FILES"]).Stat(t.Context(), "."); err == nil {
			t.Error("the cluster is not secured")
		}
	})
	for name, value := range env {
		t.Setenv(name, value)
	}
	t.Run("keytab", func(t *testing.T) { contract(t, freshHDFS) })
	t.Run("credential cache", func(t *testing.T) {
		t.Setenv("KRB5CCNAME", "FILE:"+filepath.Join(t.TempDir(), "cache"))
		t.Setenv("KRB5_CLIENT_KTNAME", "")
		kinit := exec.Command(testenv.Tool(t, "kinit"), "-k", "-t", env["KRB5_CLIENT_KTNAME"], "hdfs/127.0.0.1")
		if output, err := kinit.CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, output)
		}
		testNames(t, openFixture(t, freshHDFS(t)))
	})
}
