// Package storage keeps the gateway's files, in a local folder or in HDFS.
//
// A path is relative to the store's root and valid in the sense of
// [fs.ValidPath]: "acme/reports/q1.pdf", or "." for the root. Nothing is cleaned;
// any other path gets [ErrBadName]. A file is never changed in place: new content
// is staged, then published by an atomic rename.
//
// Test errors with [errors.Is], against this package's, [room.ErrReserved],
// [fs.ErrNotExist], [fs.ErrExist] and [fs.ErrPermission]. Their text can name the back
// end's hosts and folders, so it is for the log and not for callers.
package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/trucon/trucon/internal/room"
)

// The errors that io/fs has no name for.
var (
	// ErrUnavailable means an outage. A change that fails with it, or with its
	// context's error, may have taken place all the same: compare [Info.ID].
	ErrUnavailable = errors.New("the storage is unavailable")
	ErrNotEmpty    = errors.New("the folder is not empty")
	ErrIsDir       = errors.New("is a folder")
	ErrNotDir      = errors.New("is not a folder")
	ErrBadName     = errors.New("the name cannot be stored")
	ErrNoSpace     = errors.New("the storage is full")
)

// StaleAfter is an idle time to give [Store.Sweep] that leaves ample room for
// pauses, and for clocks that differ between gateways.
const StaleAfter = 10 * time.Minute

// Info describes a file or a folder.
type Info struct {
	Name    string // the last element of the path
	Size    int64  // 0 for a folder
	ModTime time.Time
	IsDir   bool
	// ID changes whenever a file's content does, and survives a rename and a
	// restart. It can stand between the quotes of an ETag. A folder has none.
	ID string
}

// A Store is a tree of files and folders. It is safe for concurrent use.
//
// Whatever is neither a file nor a folder, such as a symbolic link or a pipe,
// does not exist for it, except that its name is taken ([fs.ErrExist]).
// No method makes missing parents: it fails with [fs.ErrNotExist], or with
// [ErrNotDir] if the parent is a file.
type Store interface {
	// Stat describes what is at path.
	Stat(ctx context.Context, path string) (Info, error)
	// List describes what is in a folder, sorted by name.
	List(ctx context.Context, path string) ([]Info, error)
	// CheckRoom fails if a new file of that size would not fit at present, as far as the
	// Store can tell. Mkdir, Stage and Write check for themselves.
	CheckRoom(size int64) error
	// Mkdir makes one folder.
	Mkdir(ctx context.Context, path string) error
	// Open opens a file. The end of ctx fails its reads, also one that is waiting.
	Open(ctx context.Context, path string) (File, error)
	// Stage starts new content that no path leads to yet. The end of ctx fails its
	// Write and Close. The caller defers Discard.
	Stage(ctx context.Context) (Staged, error)
	// Rename moves a file or a folder atomically. If to exists it fails with
	// fs.ErrExist, unless replace is set. Then a file replaces a file; a folder is
	// never replaced (ErrIsDir), and never replaces (ErrNotDir). The check of to
	// excludes this Store's other calls, but not those of other processes.
	Rename(ctx context.Context, from, to string, replace bool) error
	// Remove removes a file or an empty folder.
	Remove(ctx context.Context, path string) error
	// Sweep removes staged content that has not been modified for the time idle, and
	// counts it. An upload touches its content every 30 s until its Close, however slow
	// it is. This Store's own uploads are spared whatever idle is.
	Sweep(ctx context.Context, idle time.Duration) (int, error)
	// Withdraw removes the closed, staged content that has an ID, whoever has staged it.
	// Once it has returned nil, that content has been published or never will be.
	Withdraw(ctx context.Context, id string) error
	// Close releases the Store. Files and uploads are to be closed first.
	Close() error
}

// A File reads one version of a file: if that is replaced or removed meanwhile,
// a read gives the old bytes or an error. It gives [io.EOF] only at Info's Size.
// Seek costs nothing until the next Read. A File is for one goroutine at a time.
type File interface {
	io.ReadSeekCloser
	// Info describes the version that was opened.
	Info() Info
}

// Staged is new content that has no path yet. It is for one goroutine at a time.
type Staged interface {
	// Close makes what was written durable, and publishes nothing.
	// After a Write has failed, Close and Publish fail too.
	io.WriteCloser
	// Info has, after Close, the Size, ModTime and ID that the published file will have.
	Info() Info
	// Publish moves the closed content to path, by the rules of [Store.Rename].
	// If it is refused, it can be tried again.
	Publish(ctx context.Context, path string, replace bool) error
	// Discard drops the content unless it was published. It works after the
	// context's end, and can be repeated. What it cannot remove is left to Sweep.
	Discard() error
}

// Open returns the store at location, whose folder is made if need be:
//
//	DIR                      a local folder
//	hdfs://HOST:PORT/PATH    a folder of HDFS
//	hdfs://NAMESERVICE/PATH  the same, through whichever NameNode is active
//
// The Hadoop configuration comes from HADOOP_CONF_DIR or HADOOP_HOME, and the user
// from HADOOP_USER_NAME or the system. If the configuration asks for Kerberos, the
// settings come from KRB5_CONFIG, and the credentials from the keytab
// KRB5_CLIENT_KTNAME or else the cache KRB5CCNAME.
//
// Open does not contact HDFS, so it succeeds during an outage. Stat of "." does.
//
// disk is that of a local folder, whose files leave its reserve free.
func Open(location string, disk *room.Disk) (Store, error) {
	open := func(folder string) (backend, error) { return openLocal(folder, disk) }
	if strings.HasPrefix(location, "hdfs://") {
		open = openHDFS
	} else if location == "" || strings.Contains(location, "://") {
		return nil, fmt.Errorf("files location %.80q is neither a folder nor an hdfs:// address", location)
	}
	b, err := open(location)
	if err != nil {
		return nil, fmt.Errorf("cannot open the files location: %w", err)
	}
	return newStore(b), nil
}
