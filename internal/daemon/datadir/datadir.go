// Package datadir is the data folder of a server: its store, and the operator's token.
package datadir

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/ucon/store/bolt"
)

// The files in a data folder.
const (
	StoreFile = "pdpd.db"
	TokenFile = "admin-token"
)

// A Dir is a data folder that this process has to itself.
type Dir struct {
	// Path is absolute.
	Path string
	// Scratch is set for a folder that Close removes.
	Scratch bool
	Store   *bolt.Store
}

// Open opens the data folder at path, or creates it. For "" it makes a scratch folder.
func Open(path string) (*Dir, error) {
	d, err := Prepare(path)
	if err != nil {
		return nil, err
	}
	d.Store, err = bolt.Open(filepath.Join(d.Path, StoreFile), bolt.Options{Scratch: d.Scratch})
	if err != nil {
		return nil, errors.Join(err, d.removeScratch())
	}
	return d, nil
}

// Prepare is Open without the Store, for a server that has another.
func Prepare(path string) (*Dir, error) {
	d := &Dir{Path: path, Scratch: path == ""}
	if err := d.create(); err != nil {
		return nil, fmt.Errorf("cannot create the data folder: %w", err)
	}
	return d, nil
}

func (d *Dir) create() (err error) {
	if d.Scratch {
		d.Path, err = os.MkdirTemp("", "pdpd-")
	} else if _, absent := os.Stat(d.Path); absent != nil {
		if err = os.MkdirAll(d.Path, 0o700); err == nil {
			err = durable.SyncFolder(filepath.Join(d.Path, ".."))
		}
	}
	if err == nil {
		d.Path, err = filepath.Abs(d.Path)
	}
	return err
}

// Close closes the store, and removes a scratch folder.
func (d *Dir) Close() (err error) {
	if d.Store != nil {
		err = d.Store.Close()
	}
	return errors.Join(err, d.removeScratch())
}

func (d *Dir) removeScratch() error {
	if !d.Scratch {
		return nil
	}
	return os.RemoveAll(d.Path)
}
