package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path"
)

func (s *store) Open(ctx context.Context, name string) (_ File, err error) {
	defer annotate(&err, "open", name)
	if err := s.checkPaths(ctx, name); err != nil {
		return nil, err
	}
	content, info, err := s.backend.open(ctx, name)
	if err != nil {
		return nil, err
	}
	info.Name = path.Base(name)
	return &file{ctx: ctx, content: content, info: info}, nil
}

// A file limits a back end's content to the size that it had when it was opened.
type file struct {
	ctx      context.Context
	content  io.ReadSeekCloser // nil once closed
	info     Info
	offset   int64 // where the caller is
	position int64 // where content is
}

func (f *file) Info() Info { return f.info }

func (f *file) Read(p []byte) (int, error) {
	switch {
	case f.content == nil:
		return 0, fs.ErrClosed
	case f.ctx.Err() != nil:
		return 0, f.ctx.Err()
	case f.offset >= f.info.Size:
		return 0, io.EOF
	}
	n, err := f.read(p[:min(int64(len(p)), f.info.Size-f.offset)])
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	annotate(&err, "read", f.info.Name)
	return n, err
}

func (f *file) read(p []byte) (int, error) {
	if f.position != f.offset {
		f.position = -1 // unknown, should the seek fail
		if _, err := f.content.Seek(f.offset, io.SeekStart); err != nil {
			return 0, err
		}
	}
	n, err := f.content.Read(p)
	f.offset += int64(n)
	f.position = f.offset
	return n, err
}

func (f *file) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekStart:
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.info.Size
	default:
		offset = -1
	}
	if offset < 0 {
		return 0, fmt.Errorf("seek in %q: %w", f.info.Name, fs.ErrInvalid)
	}
	f.offset = offset
	return offset, nil
}

func (f *file) Close() error {
	content := f.content
	if content == nil {
		return nil
	}
	f.content = nil
	return content.Close()
}
