//go:build unix

package hadoop

import (
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/trucon/trucon/testbed/node"
)

// awaitWritable waits until the NameNode has left safe mode and can place blocks on every DataNode.
func awaitWritable(name *node.Node, dataNodes int) error {
	s, err := readSettings(name.Dir)
	if err != nil {
		return err
	}
	// Being listed as live is not enough: a DataNode that died stays so for a while,
	// and a new one has no room until its first heartbeat.
	return node.Await(func() error {
		live, err := usableDataNodes(s[webAddress])
		if err == nil && live < dataNodes {
			err = fmt.Errorf("%d of %d DataNodes take blocks: see the logs beside %s", live, dataNodes, name.Log())
		}
		return err
	})
}

func usableDataNodes(address string) (int, error) {
	client := http.Client{Timeout: 5 * time.Second}
	response, err := client.Get("http://" + address + "/jmx?qry=Hadoop:service=NameNode,name=NameNodeInfo")
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	var report struct {
		Beans [1]struct{ Safemode, LiveNodes string }
	}
	if err := json.NewDecoder(response.Body).Decode(&report); err != nil {
		return 0, fmt.Errorf("the NameNode's report: %w", err)
	}
	if report.Beans[0].Safemode != "" {
		return 0, fmt.Errorf("the NameNode says %q", report.Beans[0].Safemode)
	}
	var nodes map[string]struct{ Remaining, LastContact int64 }
	err = json.Unmarshal([]byte(report.Beans[0].LiveNodes), &nodes)
	usable := 0
	for _, n := range nodes {
		if n.Remaining > 0 && n.LastContact == 0 {
			usable++
		}
	}
	return usable, err
}
