//go:build integration

package main

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"net/url"
	"os/user"
	"path"
	"testing"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// A storage is a place for one test's files.
type storage struct {
	t    *testing.T
	root *url.URL
}

func newStorage(t *testing.T) storage {
	root, err := url.Parse(testenv.Service(t, "PDPD_FILES") + "-test-" + rand.Text())
	check(t, err)
	s := storage{t, root}
	t.Cleanup(func() { s.with(func(c *hdfs.Client) error { return c.RemoveAll(root.Path) }) })
	return s
}

func (s storage) location() string { return s.root.String() }

// with connects anew, since tests restart the NameNode.
func (s storage) with(call func(*hdfs.Client) error) {
	me, err := user.Current()
	check(s.t, err)
	c, err := hdfs.NewClient(hdfs.ClientOptions{Addresses: []string{s.root.Host}, User: me.Username})
	check(s.t, err)
	defer c.Close()
	if err := call(c); !errors.Is(err, fs.ErrNotExist) {
		check(s.t, err)
	}
}

// staged returns the paths of unfinished uploads.
func (s storage) staged() (paths []string) {
	staging := path.Join(s.root.Path, ".staging")
	s.with(func(c *hdfs.Client) error {
		found, err := c.ReadDir(staging)
		for _, info := range found {
			paths = append(paths, path.Join(staging, info.Name()))
		}
		return err
	})
	return paths
}
