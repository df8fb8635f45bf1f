package storage

import (
	"context"
	"fmt"
	"time"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/pep/internal/storage/hdfspool"
)

const (
	// syncPatience is how long a pipeline may take to answer, syncing a block included.
	syncPatience = 10 * time.Second
	// maxWrite bounds the copy that the client makes of what it is given.
	maxWrite = 256 << 10
)

func (c *cluster) create(ctx context.Context, name string) (sink, error) {
	client, err := c.pool.Get(ctx)
	if err != nil {
		return nil, hdfsError(ctx, err)
	}
	client.AllowSilence(syncPatience)
	s := &hdfsSink{ctx: ctx, client: client, path: c.full(name)}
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

func (s *hdfsSink) Write(p []byte) (written int, err error) {
	for written < len(p) && err == nil {
		room := int(min(s.blockSize-s.size%s.blockSize, maxWrite))
		var n int
		n, err = s.file.Write(p[written:min(written+room, len(p))])
		written += n
		s.size += int64(n)
		if err == nil && s.size%s.blockSize == 0 {
			err = s.finishBlock()
		}
	}
	return written, hdfsError(s.ctx, err)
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
	} else if found.Size() != s.size {
		return Info{}, fmt.Errorf("HDFS kept %d bytes of %d", found.Size(), s.size)
	}
	return hdfsInfo(found), nil
}

// close syncs the last block, which DataNodes do not when they finish one. Then it
// asks until they have reported it to the NameNode.
func (s *hdfsSink) close() error {
	if err := s.file.Sync(); err != nil {
		return err
	}
	deadline := time.Now().Add(syncPatience)
	for pause := time.Millisecond; ; pause = min(2*pause, 200*time.Millisecond) {
		if err := s.file.Close(); !hdfs.IsErrReplicating(err) || time.Now().After(deadline) {
			return err
		}
		time.Sleep(pause) // the end of the context fails the next Close
	}
}

func (s *hdfsSink) abort() {
	// This ends the pipeline's goroutines even when it fails, and the file is removed anyway.
	_ = s.file.Abandon()
	s.client.Release()
}
