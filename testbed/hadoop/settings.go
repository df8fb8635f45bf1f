//go:build unix

package hadoop

import (
	"encoding/xml"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/trucon/trucon/testbed/node"
)

const (
	siteFile   = "core-site.xml"
	webAddress = "dfs.namenode.http-address"
)

// settings are Hadoop's properties, by name.
type settings map[string]string

type configuration struct {
	Properties []property `xml:"property"`
}

type property struct {
	Name  string `xml:"name"`
	Value string `xml:"value"`
}

// write puts all settings in both of Hadoop's files, since each file overrides
// only its own defaults.
func (s settings) write(dir string) error {
	var site configuration
	for _, name := range slices.Sorted(maps.Keys(s)) {
		site.Properties = append(site.Properties, property{name, s[name]})
	}
	data, err := xml.MarshalIndent(site, "", "  ")
	if err != nil {
		return err
	}
	for _, name := range []string{siteFile, "hdfs-site.xml"} {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return err
		}
	}
	return nil
}

func readSettings(dir string) (settings, error) {
	data, err := os.ReadFile(filepath.Join(dir, siteFile))
	if err != nil {
		return nil, err
	}
	var site configuration
	err = xml.Unmarshal(data, &site)
	s := settings{}
	for _, p := range site.Properties {
		s[p.Name] = p.Value
	}
	return s, err
}

// settings returns what all nodes share. rpc and web are the NameNode's addresses.
func (c Cluster) settings(rpc, web string) settings {
	return settings{
		"fs.defaultFS":               "hdfs://" + rpc,
		webAddress:                   web,
		"dfs.datanode.hostname":      "127.0.0.1",
		"hadoop.tmp.dir":             "${user.dir}/" + node.Data,
		"dfs.blocksize":              strconv.Itoa(c.BlockSize),
		"dfs.replication":            "2",
		"dfs.namenode.handler.count": "4",
		"dfs.datanode.handler.count": "2",
		"hadoop.http.max.threads":    "16",

		// Notice within seconds that a node has gone or come back.
		"dfs.heartbeat.interval":                  "1",
		"dfs.namenode.heartbeat.recheck-interval": "1000",
		"dfs.namenode.stale.datanode.interval":    "3000",
		"dfs.namenode.avoid.write.stale.datanode": "true",
		"dfs.namenode.safemode.extension":         "0",
		"ipc.client.connect.retry.interval":       "200",

		// With two DataNodes there is no less busy one to prefer.
		"dfs.namenode.redundancy.considerLoad":                 "false",
		"dfs.namenode.datanode.registration.ip-hostname-check": "false",
	}
}
