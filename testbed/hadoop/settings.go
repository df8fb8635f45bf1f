package hadoop

import (
	"encoding/xml"
	"maps"
	"os"
	"path/filepath"
	"slices"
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
