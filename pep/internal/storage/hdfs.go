package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

// The cluster's other users must not bypass the gateway. Its group may.
const (
	hdfsFolderMode = 0o750
	hdfsFileMode   = 0o640
)

// hdfsBackend is the back end in a folder of HDFS.
type hdfsBackend struct {
	pool *hdfspool.Pool
	root string
}

func openHDFS(location string) (backend, error) {
	address, err := url.Parse(location)
	if err != nil || address.User != nil || strings.ContainsAny(location, "?#") {
		return nil, errors.New("an HDFS location is hdfs://HOST:PORT/PATH or hdfs://NAMESERVICE/PATH")
	}
	b := &hdfsBackend{root: path.Clean("/" + address.Path)}
	for element := range strings.SplitSeq(b.root, "/") {
		if !b.storable(element) {
			return nil, fmt.Errorf("%.200q: %w", b.root, ErrBadName)
		}
	}
	b.pool, err = hdfspool.New(address.Host, func(client *hdfs.Client) error {
		return client.MkdirAll(b.root, hdfsFolderMode)
	})
	return b, err
}

func (b *hdfsBackend) close() error {
	b.pool.Close()
	return nil
}

// storable refuses colons, as HDFS does, and the names that lead to old versions
// of files and to files by number.
func (*hdfsBackend) storable(element string) bool {
	return !strings.Contains(element, ":") &&
		!strings.EqualFold(element, ".snapshot") && !strings.EqualFold(element, ".reserved")
}

func (b *hdfsBackend) absolute(name string) string { return path.Join(b.root, name) }

// withClient runs call with a client from the pool.
func (b *hdfsBackend) withClient(ctx context.Context, call func(*hdfspool.Client) error) error {
	client, err := b.pool.Get(ctx)
	if err == nil {
		defer client.Release()
		err = call(client)
	}
	return hdfsError(ctx, err)
}

// find is a stat that sees only files and folders.
func (b *hdfsBackend) find(client *hdfspool.Client, name string) (fs.FileInfo, error) {
	found, err := client.Stat(b.absolute(name))
	if errors.Is(err, fs.ErrPermission) && name != "." {
		// That is also HDFS's answer to a path through a file.
		if parent, err := b.find(client, path.Dir(name)); errors.Is(err, fs.ErrNotExist) || err == nil && !parent.IsDir() {
			return nil, fs.ErrNotExist
		}
	}
	if err == nil && !isFileOrFolder(found) {
		return nil, errSpecial
	}
	return found, err
}

func (b *hdfsBackend) stat(ctx context.Context, name string) (info Info, err error) {
	err = b.withClient(ctx, func(client *hdfspool.Client) error {
		found, err := b.find(client, name)
		if err == nil {
			info = hdfsInfo(found)
		}
		return err
	})
	return info, err
}

func (b *hdfsBackend) list(ctx context.Context, name string) (infos []Info, err error) {
	err = b.withClient(ctx, func(client *hdfspool.Client) error {
		folder, err := b.find(client, name)
		if err != nil {
			return err
		}
		if !folder.IsDir() {
			return ErrNotDir
		}
		all, err := client.ReadDir(inodePath(folder))
		infos = appendFilesAndFolders(make([]Info, 0, len(all)), all, hdfsInfo)
		return err
	})
	return infos, err
}

// checkRoom leaves that to HDFS, which has quotas and reserves of its own.
func (*hdfsBackend) checkRoom(int64) error { return nil }

func (b *hdfsBackend) mkdir(ctx context.Context, name string) error {
	return b.withClient(ctx, func(client *hdfspool.Client) error { return client.Mkdir(b.absolute(name), hdfsFolderMode) })
}

func (b *hdfsBackend) touch(ctx context.Context, name string, now time.Time) error {
	return b.withClient(ctx, func(client *hdfspool.Client) error { return client.Chtimes(b.absolute(name), now, now) })
}

func (b *hdfsBackend) rename(ctx context.Context, from, to string) error {
	return b.withClient(ctx, func(client *hdfspool.Client) error { return client.Rename(b.absolute(from), b.absolute(to)) })
}

func (b *hdfsBackend) remove(ctx context.Context, name string) error {
	return b.withClient(ctx, func(client *hdfspool.Client) error {
		if _, err := b.find(client, name); err != nil {
			return err
		}
		return client.Remove(b.absolute(name))
	})
}

func hdfsStatus(found fs.FileInfo) *hdfs.FileStatus {
	status, _ := found.Sys().(*hdfs.FileStatus) // whose getters accept nil
	return status
}

func hdfsInfo(found fs.FileInfo) Info { return describe(found, hdfsStatus(found).GetFileId()) }

// inodePath returns a path that leads to the same file whatever is renamed.
// The client asks for a file's size and for its blocks in separate calls, so by
// name it could get those of two versions.
func inodePath(found fs.FileInfo) string {
	return fmt.Sprintf("/.reserved/.inodes/%d", hdfsStatus(found).GetFileId())
}

// hdfsError converts the client's error to one of this package's.
// Whatever is not a clear answer about the file is an outage.
func hdfsError(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	if ctx.Err() != nil { // which closed the client's sockets
		return ctx.Err()
	}
	if remote := hdfs.Error(nil); errors.As(err, &remote) {
		cause, _, _ := strings.Cut(remote.Message(), "\n")
		return fmt.Errorf("%w: %w: %.300s", exceptionError(remote.Exception()), err, cause)
	}
	if errors.Is(err, syscall.ENOTEMPTY) {
		return ErrNotEmpty
	}
	answers := []error{fs.ErrNotExist, fs.ErrExist, fs.ErrPermission, fs.ErrClosed, ErrIsDir, ErrNotDir, errErasureCoded}
	if slices.ContainsFunc(answers, func(answer error) bool { return errors.Is(err, answer) }) {
		return err
	}
	// Not wrapped: a node's time-out or EOF must not pass for the caller's deadline or the file's end.
	return fmt.Errorf("%w: %s", ErrUnavailable, err.Error())
}

func exceptionError(class string) error {
	switch class[strings.LastIndexAny(class, ".$")+1:] {
	case "FileNotFoundException":
		return fs.ErrNotExist
	case "AccessControlException", "SnapshotAccessControlException":
		return fs.ErrPermission
	case "ParentNotDirectoryException":
		return ErrNotDir
	case "InvalidPathException", "PathComponentTooLongException":
		return ErrBadName
	case "DSQuotaExceededException", "NSQuotaExceededException", "QuotaByStorageTypeExceededException",
		"QuotaExceededException", "MaxDirectoryItemsExceededException":
		return ErrNoSpace
	}
	return ErrUnavailable
}
