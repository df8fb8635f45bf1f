package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

var errErasureCoded = fmt.Errorf("%w: the file is erasure-coded", errors.ErrUnsupported)

func (c *cluster) open(ctx context.Context, name string) (io.ReadSeekCloser, Info, error) {
	client, err := c.pool.Get(ctx)
	if err != nil {
		return nil, Info{}, hdfsError(ctx, err)
	}
	reader := &hdfsReader{ctx: ctx, client: client}
	for range openAttempts {
		if err = reader.open(c, name); !errors.Is(err, errSwapped) {
			break
		}
	}
	if err != nil {
		client.Release()
		return nil, Info{}, hdfsError(ctx, err)
	}
	return reader, hdfsInfo(reader.file.Stat()), nil
}

type hdfsReader struct {
	ctx    context.Context
	client *hdfspool.Client
	file   *hdfs.FileReader
}

func (r *hdfsReader) open(c *cluster, name string) error {
	found, err := c.find(r.client, name)
	switch {
	case err != nil:
		return err
	case found.IsDir():
		return ErrIsDir
	case hdfsStatus(found).GetEcPolicy() != nil:
		return errErasureCoded
	}
	if r.file, err = r.client.Open(byNumber(found)); err == nil {
		_, err = r.file.Read(nil) // fetches the list of blocks
	}
	if errors.Is(err, io.EOF) && found.Size() == 0 {
		return nil
	} else if errors.Is(hdfsError(r.ctx, err), fs.ErrNotExist) {
		return errSwapped
	}
	return err
}

// Read goes on with another replica when a DataNode fails.
func (r *hdfsReader) Read(p []byte) (int, error) {
	n, err := r.file.Read(p)
	return n, hdfsError(r.ctx, err)
}

// Seek goes by way of the file's end, which drops the open block. The client's
// short cut within that block confuses offsets in the file with offsets in the
// block, and delivers the wrong bytes.
func (r *hdfsReader) Seek(offset int64, whence int) (int64, error) {
	_, err := r.file.Seek(0, io.SeekEnd)
	if err == nil {
		offset, err = r.file.Seek(offset, whence)
	}
	return offset, hdfsError(r.ctx, err)
}

func (r *hdfsReader) Close() error {
	defer r.client.Release()
	return r.file.Close()
}
