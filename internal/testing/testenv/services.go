package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Service returns a setting of the running services, such as PDPD_FILES, from the
// environment or else from the file that "make services-up" writes.
func Service(tb testing.TB, name string) string {
	tb.Helper()
	if value := os.Getenv(name); value != "" {
		return value
	}
	value := sharedTestbed(tb).Env()[name]
	if value == "" {
		skipOrFail(tb, name+` (run "make services-up")`)
	}
	return value
}

// A Testbed injects faults into the nodes of running services: "namenode", "datanode1",
// "datanode2", "mongod", "memcached1", "memcached2" and "nats". A test that uses one must
// not run in parallel with others.
type Testbed struct {
	tb  testing.TB
	dir string
}

func sharedTestbed(tb testing.TB) Testbed {
	return Testbed{tb, filepath.Join(Root(tb), ".services")}
}

// Services returns the testbed of "make services-up". [Testbed.Heal] is called when the test
// ends.
func Services(tb testing.TB) Testbed {
	tb.Helper()
	bed := sharedTestbed(tb)
	env := bed.Env()
	if len(env) == 0 {
		skipOrFail(tb, `the testbed (run "make services-up")`)
	}
	for _, name := range []string{"PDPD_FILES", "PDPD_STORE", "PDPD_CACHE", "PDPD_NATS"} {
		if value := os.Getenv(name); value != "" && value != env[name] {
			skipOrFail(tb, "a testbed behind "+name)
		}
	}
	tb.Cleanup(bed.Heal)
	return bed
}

// OwnServices starts a testbed for this test alone, with flags of the testbed's command.
func OwnServices(tb testing.TB, flags ...string) Testbed {
	tb.Helper()
	bed := Testbed{tb, tb.TempDir()}
	tb.Cleanup(func() { bed.run("down") })
	bed.run(append(flags, "up")...)
	return bed
}

// Env returns the settings for the services' clients. It is empty if they are down.
func (b Testbed) Env() map[string]string {
	text, _ := os.ReadFile(filepath.Join(b.dir, "env"))
	env := map[string]string{}
	for line := range strings.Lines(string(text)) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		env[name] = value
	}
	return env
}

// Kill ends a node as a crash would.
func (b Testbed) Kill(node string) { b.run("kill", node) }

// Wipe kills a node, and removes what it has stored.
func (b Testbed) Wipe(node string) { b.run("wipe", node) }

// Freeze suspends a node's process. Its sockets stay open but do not answer.
func (b Testbed) Freeze(node string) { b.run("freeze", node) }

// Restart kills a node, then does what [Testbed.Heal] does.
func (b Testbed) Restart(node string) { b.run("restart", node) }

// Heal restarts killed nodes, resumes frozen ones, and waits until all are serving.
func (b Testbed) Heal() { b.run("heal") }

func (b Testbed) run(arguments ...string) {
	b.tb.Helper()
	command := []string{"run", "-C", filepath.Join(Root(b.tb), "testbed"), ".", "-dir", b.dir}
	if output, err := exec.Command("go", append(command, arguments...)...).CombinedOutput(); err != nil {
		b.tb.Fatalf("testbed %s: %v\n%s", strings.Join(arguments, " "), err, output)
	}
}
