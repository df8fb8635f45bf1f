// Package contender builds and runs the driver of each engine.
// Package driver describes the protocol.
package contender

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// A Contender is an engine with a driver.
type Contender struct {
	// Name is that of the driver's folder, or of its Maven profile.
	Name  string
	Title string
	// XACML is false for an engine that can run only the tenant workloads.
	XACML bool
	// class is the main class of a driver in Java, and empty for one in Go.
	class string
}

// The contenders that other packages refer to.
var (
	Trucon     = Contender{"trucon", "trucon", true, ""}
	AuthzForce = Contender{"authzforce", "AuthzForce", true, "AuthzForce"}
	Balana     = Contender{"balana", "Balana", true, "Balana"}
)

// Peers returns every contender but Trucon.
func Peers() []Contender {
	return []Contender{
		AuthzForce, Balana, {"att", "AT&T", true, "Att"},
		{"cedar", "cedar-go", false, ""}, {"opa", "OPA", false, ""}, {"casbin", "Casbin", false, ""},
	}
}

// JIT reports whether c compiles as it runs, and so needs long to warm up.
func (c Contender) JIT() bool { return c.class != "" }

// A Program is a driver that has been built.
type Program struct {
	Contender
	command []string
}

// Build fetches what c needs, and builds its driver into the folder out.
// module is the benchmark's folder. Both are absolute.
func (c Contender) Build(ctx context.Context, module, out string) (*Program, error) {
	target := filepath.Join(out, c.Name)
	if c.class == "" {
		return &Program{c, []string{target}}, BuildGo(ctx, module, "./drivers/"+c.Name, target)
	}
	sources, list := filepath.Join(module, "drivers", "java"), target+".classpath"
	err := runTool(ctx, sources, "mvn", "--batch-mode", "--quiet", "-P", c.Name,
		"dependency:build-classpath", "-Dmdep.outputFile="+list)
	if err != nil {
		return nil, err
	}
	jars, err := os.ReadFile(list)
	if err != nil {
		return nil, err
	}
	classPath := target + string(filepath.ListSeparator) + string(jars)
	// The parallel collector is the JVM's best for throughput, and the old generation
	// is large enough for the largest workload to need no full collection.
	command := []string{"java", "-XX:+UseParallelGC", "-Xms3g", "-Xmn512m", "-cp", classPath, c.class}
	return &Program{c, command},
		runTool(ctx, sources, "javac", "-proc:none", "-d", target, "-cp", string(jars), "Driver.java", c.class+".java")
}

// BuildGo builds the package pkg of the module in dir into the file target.
func BuildGo(ctx context.Context, dir, pkg, target string) error {
	return runTool(ctx, dir, "go", "build", "-o", target, pkg)
}

func runTool(ctx context.Context, dir, name string, arguments ...string) error {
	cmd := exec.CommandContext(ctx, name, arguments...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%.1000s", name, err, strings.TrimSpace(string(output)))
	}
	return nil
}
