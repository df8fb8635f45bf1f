package boltfile

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/internal/format/boltpages"
)

// If the newest meta page is lost, bbolt goes back to the commit before, and the file is sound in
// itself. So each commit is followed by a note of its run and number in a second file. That does
// not wait for the disk: after a power loss the note may be behind the store, but never ahead.
//
// A note says nothing about a file of another run, such as a copy that is put back in the store's
// place. A run begins with an empty commit, so that losing any later one leaves the file in that run.

func lastCommitPath(path string) string { return path + ".last-commit" }

const noteID = "last commit"

// note returns the content of the second file, which always has the same length.
func (v *version) note() []byte {
	data := make([]byte, idLength, idLength+8)
	copy(data, v.run) // which is empty in format 1
	return newEntry("", noteID, order.AppendUint64(data, v.commit)).value
}

// readNote returns the run and commit of a version, or nil. A copy of the store may come without a note.
func readNote(path string) *version {
	value, _ := os.ReadFile(lastCommitPath(path))
	data, err := entry{[]byte(noteID), value}.data("")
	if err != nil || len(data) != idLength+8 {
		return nil
	}
	return &version{run: strings.TrimRight(string(data[:idLength]), "\x00"), commit: order.Uint64(data[idLength:])}
}

// follows reports whether a meta page is that of the commit before v.
func (v *version) follows(m boltpages.Meta) bool { return m.Valid && m.Commit+1 == v.commit }

// checkLastCommit fails unless v is the last commit that was acknowledged, or a later one.
// other is the meta page that is not v's.
func checkLastCommit(path string, v *version, other boltpages.Meta) error {
	noted := readNote(path)
	known := noted != nil && noted.run == v.run
	switch {
	case known && noted.commit > v.commit && v.follows(other):
		return damaged("it has been rolled back to commit %d, and %d was acknowledged. If it is a copy from a running server that you have put here on purpose, delete %s",
			v.commit, noted.commit, filepath.Base(lastCommitPath(path)))
	case known && noted.commit > v.commit:
		return damaged("meta page %d is lost, so it has been rolled back to commit %d, and %d was acknowledged", other.Page, v.commit, noted.commit)
	case !known && !v.follows(other):
		return damaged("meta page %d is lost, so it may have been rolled back: nothing shows that commit %d was the last", other.Page, v.commit)
	}
	return nil
}

// beginRun precedes the first commit to an open file. The caller holds f.committing.
func (f *File) beginRun() error {
	if f.hasBegun || f.db.NoSync {
		return nil
	}
	if f.lastCommit == nil {
		file, err := os.OpenFile(lastCommitPath(f.path), os.O_WRONLY|os.O_CREATE, 0o600)
		if err != nil {
			return err
		}
		f.lastCommit = file
	}
	// The first note lets a start go on if the empty commit is torn, and the second if a later one is.
	if err := f.noteDurably(); err != nil {
		return err
	}
	if err := durable.SyncFolder(filepath.Dir(f.path)); err != nil {
		return err
	}
	if err := f.update(startRun); err != nil {
		return err
	}
	err := f.noteDurably()
	f.hasBegun = err == nil
	return err
}

func (f *File) noteDurably() error {
	if err := f.noteCommit(); err != nil {
		return err
	}
	return f.lastCommit.Sync()
}

func (f *File) noteCommit() error {
	if f.lastCommit == nil {
		return nil
	}
	_, err := f.lastCommit.WriteAt(f.current().note(), 0)
	return err
}
