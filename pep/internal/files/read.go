package files

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/pep/internal/storage"
	"github.com/trucon/trucon/ucon"
)

// A Want says what to get beside a description.
type Want struct {
	// Children asks for those of a folder.
	Children bool
	// Content, if set, says whether the bytes of this version of a file are needed.
	Content func(names.Entry) bool
}

// A View is what the caller may see at a path.
type View struct {
	names.Entry
	Children []names.Entry
	// Download is set if the content was wanted. The caller closes it.
	Download *Download
}

// Look starts a session only for content. All else is a decision that updates nothing.
func (v *Vault) Look(ctx context.Context, c ucon.Caller, p names.Path, want Want) (view View, err error) {
	mode := pathlock.Read
	if want.Children {
		mode = pathlock.List
	}
	session := v.sessionID()
	err = v.under(ctx, filepdp.View, claim(p, mode), func(h *hold) (err error) {
		view = View{}
		switch view.Entry, err = v.existing(ctx, c, p); {
		case err != nil:
		case view.IsDir && want.Children:
			view.Children, err = v.list(ctx, c, view.Entry)
		case !view.IsDir && want.Content != nil && want.Content(view.Entry):
			view.Download, err = v.open(h, v.newSession(ctx, c, session), view.Entry)
		default:
			err = v.PDP.DecideFiles(ctx, c, seeing(&view.Entry))
		}
		if errors.Is(err, fs.ErrNotExist) { // a delete does not wait for readers
			_, missing := v.existing(ctx, c, p)
			err = cmp.Or(missing, err)
		}
		return err
	})
	return view, err
}

// MayWrite returns what is at p if the caller could write it. It updates nothing.
func (v *Vault) MayWrite(ctx context.Context, c ucon.Caller, p names.Path) (e names.Entry, err error) {
	err = v.viewing(ctx, p, func(*hold) (err error) {
		if e, err = names.Find(ctx, v.Store, p); err != nil {
			return err
		}
		return v.PDP.DecideFiles(ctx, c, writing(&e, e.Size))
	})
	return e, err
}

func (v *Vault) list(ctx context.Context, c ucon.Caller, folder names.Entry) ([]names.Entry, error) {
	entries, _, err := names.List(ctx, v.Store, folder)
	if err != nil {
		return nil, err
	}
	accesses := make([]ucon.FileAccess, len(entries))
	for i := range entries {
		accesses[i] = seeing(&entries[i])
	}
	permitted, err := v.PDP.FilterFiles(ctx, c, seeing(&folder), accesses)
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

// open opens the file before the session, so that nobody pays for what storage does not give.
func (v *Vault) open(h *hold, s *session, e names.Entry) (*Download, error) {
	file, err := v.Store.Open(s.Context(), e.Stored)
	if err != nil {
		s.Cancel(nil)
		return nil, err
	}
	if err = errReplaced; file.Info().ID == e.ID {
		err = s.start(h, seeing(&e))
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

// Send writes a part of the file, whole unless there is an error.
func (d *Download) Send(to Sink, offset, length int64) error {
	if _, err := d.file.Seek(offset, io.SeekStart); err != nil {
		return err
	}
	return d.session.pump(meteredWriter{to, d.session}, io.LimitReader(d.file, length), to.InterruptWrite)
}

// Close ends the session, which charges for the last bytes.
func (d *Download) Close() {
	d.file.Close()
	d.session.end()
}
