package files

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// GetOptions say what Get returns beside the entry.
type GetOptions struct {
	// Children asks for the entries of a folder.
	Children bool
	// Content, if set, says whether the bytes of this version of a file are needed.
	Content func(Entry) bool
}

// A Result is what the caller may see at a path.
type Result struct {
	Entry
	Children []Entry
	// Download is set if the content was wanted. The caller closes it.
	Download *Download
}

// Get reads what is at p. It starts a session only for content; all else is a decision
// that updates nothing.
func (svc *Service) Get(ctx context.Context, c ucon.Caller, p Path, options GetOptions) (result Result, err error) {
	mode := pathlock.Read
	if options.Children {
		mode = pathlock.List
	}
	id := svc.sessionID() // the same for each attempt
	err = svc.withLock(ctx, filepdp.View, claim(p, mode), func(h *hold) (err error) {
		result = Result{}
		result.Entry, err = svc.findExisting(ctx, c, p)
		switch {
		case err != nil:
		case result.IsDir && options.Children:
			result.Children, err = svc.list(ctx, c, result.Entry)
		case !result.IsDir && options.Content != nil && options.Content(result.Entry):
			result.Download, err = svc.open(h, svc.newSession(ctx, c, id), result.Entry)
		default:
			err = svc.PDP.DecideFiles(ctx, c, readAccess(&result.Entry))
		}
		if errors.Is(err, fs.ErrNotExist) { // a delete does not wait for readers
			if _, missing := svc.findExisting(ctx, c, p); missing != nil {
				return missing
			}
		}
		return err
	})
	return result, err
}

// MayWrite returns what is at p if the caller could write it. It updates nothing.
func (svc *Service) MayWrite(ctx context.Context, c ucon.Caller, p Path) (e Entry, err error) {
	err = svc.withViewLock(ctx, p, func(*hold) (err error) {
		e, err = find(ctx, svc.Store, p)
		if err != nil {
			return err
		}
		return svc.PDP.DecideFiles(ctx, c, writeAccess(&e, e.Size))
	})
	return e, err
}

func (svc *Service) list(ctx context.Context, c ucon.Caller, folder Entry) ([]Entry, error) {
	entries, _, err := readFolder(ctx, svc.Store, folder)
	if err != nil {
		return nil, err
	}
	accesses := make([]ucon.FileAccess, len(entries))
	for i := range entries {
		accesses[i] = readAccess(&entries[i])
	}
	permitted, err := svc.PDP.FilterFiles(ctx, c, readAccess(&folder), accesses)
	shown := entries[:0]
	for i := range permitted {
		if permitted[i] {
			shown = append(shown, entries[i])
		}
	}
	return shown, err
}

// A Download is an open file, and the session in which it may be read.
type Download struct {
	file    storage.File
	session *session
}

// open opens the file before it starts the session, so that nobody pays for a file that
// cannot be read.
func (svc *Service) open(h *hold, s *session, e Entry) (*Download, error) {
	file, err := svc.Store.Open(s.Context(), e.Stored)
	if err != nil {
		s.Cancel(nil)
		return nil, err
	}
	if file.Info().ID == e.ID {
		err = s.start(h, readAccess(&e))
	} else {
		err = errReplaced
	}
	if err != nil {
		s.Cancel(nil)
		file.Close()
		return nil, err
	}
	return &Download{file, s}, nil
}

// A Sink takes a download.
type Sink interface {
	io.Writer
	// InterruptWrite fails a Write that is blocked, and all later ones.
	InterruptWrite()
}

// Send writes length bytes from offset on, or else fails.
func (d *Download) Send(to Sink, offset, length int64) error {
	if _, err := d.file.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	return d.session.transfer(meteredWriter{to, d.session}, io.LimitReader(d.file, length), to.InterruptWrite)
}

// Close ends the session, which charges for the last bytes.
func (d *Download) Close() {
	d.file.Close()
	d.session.end()
}
