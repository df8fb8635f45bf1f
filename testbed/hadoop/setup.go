//go:build unix

package hadoop

import (
	_ "embed"
	"fmt"
	"maps"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/testbed/node"
)

//go:embed pom.xml
var pom string

const log4jSettings = `log4j.rootLogger=WARN,console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.layout=org.apache.log4j.PatternLayout
log4j.appender.console.layout.ConversionPattern=%d %p %c{1}: %m%n
`

// SetUp writes the nodes' folders and formats the file system. It saves the
// second DataNode last, because Exists looks for that one.
func (c Cluster) SetUp(dir string) error {
	jars, err := fetchJars(filepath.Join(dir, nameNode))
	if err != nil {
		return err
	}
	free, err := node.Addresses(9)
	if err != nil {
		return err
	}
	shared := c.settings(free[0], free[1])
	if c.Kerberos {
		if err := setUpKDC(dir, jars, free[8]); err != nil {
			return err
		}
		maps.Copy(shared, kerberosSettings(dir))
	}
	namenode, err := setUpNode(dir, nameNode, jars, "namenode.NameNode", free[0], shared)
	if err != nil {
		return err
	}
	if c.Kerberos { // formatting needs a Kerberos login
		if _, err := startKDC(dir); err != nil {
			return err
		}
	}
	if err := node.RunTool(namenode.Dir, append(namenode.Command, "-format", "-force")...); err != nil {
		return err
	}
	for i, data := range []string{dataNode1, dataNode2} {
		own, settings := free[2+3*i:], maps.Clone(shared)
		settings["dfs.datanode.address"] = own[0]
		settings["dfs.datanode.ipc.address"] = own[1]
		settings["dfs.datanode.http.address"] = own[2]
		if _, err := setUpNode(dir, data, jars, "datanode.DataNode", own[1], settings); err != nil {
			return err
		}
	}
	return nil
}

func setUpNode(dir, name, jars, class, address string, s settings) (*node.Node, error) {
	n := &node.Node{
		Dir:     filepath.Join(dir, name),
		Command: java(dir, jars, "org.apache.hadoop.hdfs.server."+class),
		Address: address,
	}
	// The jars lack the web pages, and a node does not start without their folders.
	for _, app := range []string{"hdfs", "datanode", "static"} {
		if err := os.MkdirAll(filepath.Join(n.Dir, "webapps", app), 0o755); err != nil {
			return nil, err
		}
	}
	if err := s.write(n.Dir); err != nil {
		return nil, err
	}
	return n, save(n)
}

// save records a node, with the settings of its log.
func save(n *node.Node) error {
	if err := n.Save(); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(n.Dir, "log4j.properties"), []byte(log4jSettings), 0o644)
}

// java returns the command for a small JVM that starts quickly, and finds its settings in its working folder.
func java(dir, jars string, arguments ...string) []string {
	return append([]string{
		"java", "-Xmx256m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:ActiveProcessorCount=2",
		"-XX:-UsePerfData", "-Djava.io.tmpdir=.", "-Djava.net.preferIPv4Stack=true",
		"-Djava.security.krb5.conf=" + krb5Conf(dir), "--add-opens=java.base/java.lang=ALL-UNNAMED",
		"-cp", ".:" + jars,
	}, arguments...)
}

// fetchJars has Maven fetch Hadoop, and returns the class path.
func fetchJars(dir string) (string, error) {
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	if err := os.WriteFile(filepath.Join(dir, "pom.xml"), []byte(pom), 0o644); err != nil {
		return "", err
	}
	err := node.RunTool(dir, "mvn", "--batch-mode", "--quiet", "dependency:build-classpath", "-Dmdep.outputFile=classpath")
	if err != nil {
		return "", fmt.Errorf("cannot fetch Hadoop, which takes Java 17 and Maven: %w", err)
	}
	jars, err := os.ReadFile(filepath.Join(dir, "classpath"))
	return string(jars), err
}
