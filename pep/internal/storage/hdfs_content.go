package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"time"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/internal/wait"
	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

var errErasureCoded = fmt.Errorf("%w: the file is erasure-coded", errors.ErrUnsupported)

func (b *hdfsBackend) open(ctx context.Context, name string) (io.ReadSeekCloser, Info, error) {
	client, err := b.pool.Get(ctx)
	if err != nil {
		return nil, Info{}, hdfsError(ctx, err)
	}
	reader := &hdfsReader{ctx: ctx, client: client}
	for range openAttempts {
		err = reader.open(b, name)
		if !errors.Is(err, errReplaced) {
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

func (r *hdfsReader) open(b *hdfsBackend, name string) error {
	found, err := b.find(r.client, name)
	switch {
	case err != nil:
		return err
	case found.IsDir():
		return ErrIsDir
	case hdfsStatus(found).GetEcPolicy() != nil:
		return errErasureCoded
	}
	r.file, err = r.client.Open(inodePath(found))
	if err == nil {
		_, err = r.file.Read(nil) // fetches the list of blocks
	}
	if errors.Is(err, io.EOF) && found.Size() == 0 {
		return nil
	}
	if errors.Is(hdfsError(r.ctx, err), fs.ErrNotExist) {
		return errReplaced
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

const (
	// syncTimeout is how long a pipeline may take to answer, syncing a block included.
	syncTimeout = 10 * time.Second
	// maxWrite bounds the copy that the client makes of what it is given.
	maxWrite = 256 << 10
)

func (b *hdfsBackend) create(ctx context.Context, name string) (sink, error) {
	client, err := b.pool.Get(ctx)
	if err != nil {
		return nil, hdfsError(ctx, err)
	}
	client.SetDataNodeTimeout(syncTimeout)
	s := &hdfsSink{ctx: ctx, client: client, path: b.absolute(name)}
	defaults, err := client.ServerDefaults()
	if err == nil {
		s.blockSize = defaults.BlockSize
		s.file, err = client.CreateFile(s.path, defaults.Replication, s.blockSize, hdfsFileMode)
	}
	if err != nil {
		client.Release()
		return nil, hdfsError(ctx, err)
	}
	return s, nil
}

type hdfsSink struct {
	ctx       context.Context
	client    *hdfspool.Client
	path      string
	file      *hdfs.FileWriter
	blockSize int64
	size      int64
}

func (s *hdfsSink) Write(p []byte) (int, error) {
	written := 0
	for written < len(p) {
		limit := int(min(s.blockSize-s.size%s.blockSize, maxWrite))
		n, err := s.file.Write(p[written:min(written+limit, len(p))])
		written += n
		s.size += int64(n)
		if err == nil && s.size%s.blockSize == 0 {
			err = s.finishBlock()
		}
		if err != nil {
			return written, hdfsError(s.ctx, err)
		}
	}
	return written, nil
}

// finishBlock closes the file on a full block, and opens it again.
//
// The NameNode refuses a new block while earlier ones are unreported. The client
// can ask again when it closes a file, but not when it adds a block.
func (s *hdfsSink) finishBlock() error {
	if err := s.close(); err != nil {
		return err
	}
	file, err := s.client.Append(s.path)
	if err == nil {
		s.file = file
	}
	return err
}

func (s *hdfsSink) commit() (Info, error) {
	info, err := s.complete()
	if err != nil {
		s.abort()
		return Info{}, hdfsError(s.ctx, err)
	}
	s.client.Release()
	return info, nil
}

func (s *hdfsSink) complete() (Info, error) {
	if err := s.close(); err != nil {
		return Info{}, err
	}
	found, err := s.client.Stat(s.path)
	if err != nil {
		return Info{}, err
	}
	if found.Size() != s.size {
		return Info{}, fmt.Errorf("HDFS kept %d bytes of %d", found.Size(), s.size)
	}
	return hdfsInfo(found), nil
}

// close syncs the last block, since DataNodes do not do that when they finish one. Then
// it retries until they have reported the block to the NameNode.
func (s *hdfsSink) close() error {
	if err := s.file.Sync(); err != nil {
		return err
	}
	deadline := time.Now().Add(syncTimeout)
	retry := wait.Backoff{First: time.Millisecond, Limit: 200 * time.Millisecond}
	for {
		if err := s.file.Close(); !hdfs.IsErrReplicating(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(retry.Next()) // the end of the context fails the next Close
	}
}

func (s *hdfsSink) abort() {
	// This ends the pipeline's goroutines even when it fails, and the file is removed anyway.
	_ = s.file.Abandon()
	s.client.Release()
}
