package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"strings"
	"time"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

// The cluster's other users must not read around the gateway. Its group may.
const (
	hdfsFolderMode = 0o750
	hdfsFileMode   = 0o640
)

// cluster is the back end in a folder of HDFS.
type cluster struct {
	pool *hdfspool.Pool
	root string
}

func openHDFS(location string) (backend, error) {
	address, err := url.Parse(location)
	if err != nil || address.User != nil || strings.ContainsAny(location, "?#") {
		return nil, errors.New("an HDFS location is hdfs://HOST:PORT/PATH or hdfs://NAMESERVICE/PATH")
	}
	c := &cluster{root: path.Clean("/" + address.Path)}
	for element := range strings.SplitSeq(c.root, "/") {
		if !c.storable(element) {
			return nil, fmt.Errorf("%.200q: %w", c.root, ErrBadName)
		}
	}
	c.pool, err = hdfspool.New(address.Host, func(client *hdfs.Client) error {
		return client.MkdirAll(c.root, hdfsFolderMode)
	})
	return c, err
}

func (c *cluster) close() error {
	c.pool.Close()
	return nil
}

// storable refuses colons, as HDFS does, and the names that lead to old versions
// of files and to files by number.
func (*cluster) storable(element string) bool {
	return !strings.Contains(element, ":") &&
		!strings.EqualFold(element, ".snapshot") && !strings.EqualFold(element, ".reserved")
}

func (c *cluster) full(name string) string { return path.Join(c.root, name) }

// with lends call a client.
func (c *cluster) with(ctx context.Context, call func(*hdfspool.Client) error) error {
	client, err := c.pool.Get(ctx)
	if err == nil {
		defer client.Release()
		err = call(client)
	}
	return hdfsError(ctx, err)
}

// find is a stat that sees only files and folders.
func (c *cluster) find(client *hdfspool.Client, name string) (fs.FileInfo, error) {
	found, err := client.Stat(c.full(name))
	if errors.Is(err, fs.ErrPermission) && name != "." {
		// That is also HDFS's answer to a path through a file.
		if parent, err := c.find(client, path.Dir(name)); errors.Is(err, fs.ErrNotExist) || err == nil && !parent.IsDir() {
			return nil, fs.ErrNotExist
		}
	}
	if err == nil && !served(found) {
		return nil, errSpecial
	}
	return found, err
}

func (c *cluster) stat(ctx context.Context, name string) (info Info, err error) {
	err = c.with(ctx, func(client *hdfspool.Client) error {
		found, err := c.find(client, name)
		if err == nil {
			info = hdfsInfo(found)
		}
		return err
	})
	return info, err
}

func (c *cluster) list(ctx context.Context, name string) (infos []Info, err error) {
	err = c.with(ctx, func(client *hdfspool.Client) error {
		folder, err := c.find(client, name)
		if err != nil {
			return err
		} else if !folder.IsDir() {
			return ErrNotDir
		}
		all, err := client.ReadDir(byNumber(folder))
		infos = appendServed(make([]Info, 0, len(all)), all, hdfsInfo)
		return err
	})
	return infos, err
}

func (c *cluster) mkdir(ctx context.Context, name string) error {
	return c.with(ctx, func(client *hdfspool.Client) error { return client.Mkdir(c.full(name), hdfsFolderMode) })
}

func (c *cluster) touch(ctx context.Context, name string, now time.Time) error {
	return c.with(ctx, func(client *hdfspool.Client) error { return client.Chtimes(c.full(name), now, now) })
}

func (c *cluster) rename(ctx context.Context, from, to string) error {
	return c.with(ctx, func(client *hdfspool.Client) error { return client.Rename(c.full(from), c.full(to)) })
}

func (c *cluster) remove(ctx context.Context, name string) error {
	return c.with(ctx, func(client *hdfspool.Client) error {
		if _, err := c.find(client, name); err != nil {
			return err
		}
		return client.Remove(c.full(name))
	})
}

func hdfsStatus(found fs.FileInfo) *hdfs.FileStatus {
	status, _ := found.Sys().(*hdfs.FileStatus) // whose getters accept nil
	return status
}

func hdfsInfo(found fs.FileInfo) Info { return describe(found, hdfsStatus(found).GetFileId()) }

// byNumber is a path to what was found that no rename can give to anything else.
// The client asks for a file's size and for its blocks in separate calls, so by
// name it could get those of two versions.
func byNumber(found fs.FileInfo) string {
	return fmt.Sprintf("/.reserved/.inodes/%d", hdfsStatus(found).GetFileId())
}
