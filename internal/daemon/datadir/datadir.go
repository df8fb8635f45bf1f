// Package datadir is the data folder of a server: its store, and the operator's token.
package datadir

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/internal/durable"
	"github.com/trucon/trucon/ucon/store/bolt"
)

// The files in a data folder.
const (
	StoreFile = "pdpd.db"
	TokenFile = "admin-token"
)

// FindStore returns the path of the store in a data folder that must have one.
func FindStore(folder string) (string, error) {
	path := filepath.Join(folder, StoreFile)
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s is not a data folder: it has no %s", folder, StoreFile)
	}
	return path, nil
}

// A Dir is a data folder that this process has to itself.
type Dir struct {
	// Path is absolute.
	Path string
	// Scratch is set for a folder that Close removes.
	Scratch bool
	Store   *bolt.Store
}

// Open opens the data folder at path, or creates it. For "" it makes a scratch folder.
// reserve is as in [bolt.Options].
func Open(path string, reserve int64) (*Dir, error) {
	d, err := OpenWithoutStore(path)
	if err != nil {
		return nil, err
	}
	d.Store, err = bolt.Open(filepath.Join(d.Path, StoreFile), bolt.Options{Scratch: d.Scratch, Reserve: reserve})
	if err != nil {
		return nil, errors.Join(err, d.removeScratch())
	}
	return d, nil
}

// OpenWithoutStore is Open for a server whose store is elsewhere.
func OpenWithoutStore(path string) (*Dir, error) {
	d := &Dir{Path: path, Scratch: path == ""}
	if err := d.create(); err != nil {
		return nil, fmt.Errorf("cannot create the data folder: %w", err)
	}
	return d, nil
}

func (d *Dir) create() (err error) {
	if d.Scratch {
		d.Path, err = os.MkdirTemp("", "pdpd-")
	} else {
		err = createIfMissing(d.Path)
	}
	if err != nil {
		return err
	}
	d.Path, err = filepath.Abs(d.Path)
	return err
}

func createIfMissing(path string) error {
	if _, err := os.Stat(path); err == nil {
		return nil
	}
	if err := os.MkdirAll(path, 0o700); err != nil {
		return err
	}
	return durable.SyncFolder(filepath.Join(path, ".."))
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

// TokenVariable is the environment variable that takes the place of TokenFile.
const TokenVariable = "PDPD_ADMIN_TOKEN"

// A Token is the operator's credential.
type Token struct {
	Secret string
	// File is where it is kept, or "" if it is from TokenVariable.
	File string
}

// Token is [ReadToken], but generates the file if it is needed and missing.
func (d *Dir) Token() (Token, error) {
	token, err := ReadToken(d.Path)
	if !errors.Is(err, fs.ErrNotExist) {
		return token, err
	}
	token = Token{Secret: rand.Text(), File: filepath.Join(d.Path, TokenFile)}
	return token, durable.WriteFile(token.File, func(w io.Writer) error {
		_, err := fmt.Fprintln(w, token.Secret)
		return err
	})
}

// ReadToken returns the token in TokenVariable, or else that of a data folder,
// which may be in use.
func ReadToken(folder string) (Token, error) {
	if text := os.Getenv(TokenVariable); text != "" {
		secret, err := parseSecret(text, TokenVariable)
		return Token{Secret: secret}, err
	}
	if folder == "" {
		return Token{}, fmt.Errorf("the operator's token is needed: set %s, or name the server's data folder with --data", TokenVariable)
	}
	file := filepath.Join(folder, TokenFile)
	text, err := os.ReadFile(file)
	if err != nil {
		return Token{}, fmt.Errorf("cannot read the operator's token: %w", err)
	}
	secret, err := parseSecret(string(text), file)
	return Token{secret, file}, err
}

// parseSecret refuses what no client could send in a header.
func parseSecret(text, source string) (string, error) {
	secret := strings.TrimSpace(strings.TrimPrefix(text, "\ufeff"))
	if secret == "" || strings.ContainsFunc(secret, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("%s must hold one token, of printable ASCII without spaces", source)
	}
	return secret, nil
}
