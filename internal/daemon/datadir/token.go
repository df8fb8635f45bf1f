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
)

// TokenVariable is the environment variable that takes the place of TokenFile.
const TokenVariable = "PDPD_ADMIN_TOKEN"

// A Token is the operator's.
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
