package datadir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) (*Dir, Token) {
	t.Helper()
	d, err := Open(path, 0)
	check(t, err)
	t.Cleanup(func() { check(t, d.Close()) })
	token, err := d.Token()
	check(t, err)
	return d, token
}

func TestFolderIsPrivateAndKeepsItsToken(t *testing.T) {
	t.Setenv(TokenVariable, "")
	path := filepath.Join(t.TempDir(), "new", "data")
	d, first := open(t, path)
	check(t, d.Close())
	if _, second := open(t, path); second != first || len(first.Secret) < 26 {
		t.Errorf("the token was %v, and is now %v", first, second)
	}
	for name, want := range map[string]fs.FileMode{".": 0o700, StoreFile: 0o600, TokenFile: 0o600} {
		info, err := os.Stat(filepath.Join(path, name))
		check(t, err)
		if info.Mode().Perm() != want && runtime.GOOS != "windows" {
			t.Errorf("%s has the mode %v, want %v", name, info.Mode(), want)
		}
	}
}

func TestScratchFolders(t *testing.T) {
	t.Setenv(TokenVariable, "")
	one, first := open(t, "")
	_, second := open(t, "")
	if first.Secret == second.Secret {
		t.Error("two folders have the same token")
	}
	check(t, one.Close())
	if _, err := os.Stat(one.Path); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("%s is still there: %v", one.Path, err)
	}
}

func TestVariableKeepsTheTokenOffTheDisk(t *testing.T) {
	t.Setenv(TokenVariable, "given")
	d, token := open(t, t.TempDir())
	if _, err := os.Stat(filepath.Join(d.Path, TokenFile)); err == nil || token != (Token{Secret: "given"}) {
		t.Errorf("the token is %v; looking for its file gives %v", token, err)
	}
}

func TestReadToken(t *testing.T) {
	for _, tt := range []struct{ variable, file, want, wantErr string }{
		{"", "\ufeffedited\r\n", "edited", ""},
		{"given\n", "stored", "given", ""},
		{"", "\n", "", TokenFile + " must hold one token"},
		{"two words", "stored", "", TokenVariable + " must hold one token"},
	} {
		folder := t.TempDir()
		t.Setenv(TokenVariable, tt.variable)
		check(t, os.WriteFile(filepath.Join(folder, TokenFile), []byte(tt.file), 0o600))
		token, err := ReadToken(folder)
		if token.Secret != tt.want || (err == nil) != (tt.wantErr == "") || err != nil && !strings.Contains(err.Error(), tt.wantErr) {
			t.Errorf("%+v: got %q, %v", tt, token.Secret, err)
		}
	}
}
