// Package migrate copies the store of a single server, or a backup, into MongoDB.
package migrate

import (
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/daemon/datadir"
	"github.com/trucon/trucon/internal/format/archive"
	"github.com/trucon/trucon/internal/format/boltfile"
)

// timeout is for each exchange with MongoDB, some of which carry megabytes.
const timeout = 30 * time.Second

// Folder copies the store in a data folder to the database at url, and returns
// the number of records. It only reads the folder.
func Folder(ctx context.Context, folder, url string) (count int, err error) {
	path, err := datadir.FindStore(folder)
	if err != nil {
		return 0, err
	}
	err = boltfile.Read(path, func(records archive.Records) error {
		count, err = load(ctx, path, records, url)
		return err
	})
	return count, err
}

// Backup is Folder for a file from "pdpd backup".
func Backup(ctx context.Context, path, url string) (count int, err error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file, which a backup must be as it is read twice", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	return load(ctx, path, func(visit archive.Visit) error {
		if _, err := file.Seek(0, io.SeekStart); err != nil {
			return err
		}
		return archive.Read(file, visit)
	}, url)
}

// load reads all records before it connects, so that a damaged source changes nothing.
func load(ctx context.Context, source string, records archive.Records, url string) (int, error) {
	want, err := summarize(records)
	if err != nil {
		return 0, fmt.Errorf("%s: %w", source, err)
	}
	if want.count == 0 {
		return 0, fmt.Errorf("%s holds no records", source)
	}
	return want.count, mongostore.Load(ctx, url, timeout, records, func(written archive.Records) error {
		got, err := summarize(written)
		if err == nil && got != want {
			return fmt.Errorf("the copy differs, and will not be served: %s has %v, but the database has %v", source, want, got)
		}
		return err
	})
}

// A summary is equal for two stores only if their records are.
type summary struct {
	count int
	hash  [sha256.Size]byte
}

func (s summary) String() string { return fmt.Sprintf("%d records with SHA-256 %x", s.count, s.hash) }

func summarize(records archive.Records) (s summary, err error) {
	hash := sha256.New()
	err = records(func(table, id string, data []byte) error {
		s.count++
		fmt.Fprintf(hash, "%q %q %d ", table, id, len(data))
		hash.Write(data)
		return nil
	})
	hash.Sum(s.hash[:0])
	return s, err
}
