// Package names gives each file one name, from the URL to the policy and the storage.
package names

import (
	"errors"
	"net/url"
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/ucon"
)

// A Path is "/files/TENANT/PATH" in canonical form, which is also its object's id.
type Path string

// ErrOutside is for a URL that names no tenant's folder, and nothing in one.
var ErrOutside = errors.New("files are at " + ucon.FilePrefix + "TENANT/PATH")

// Parse reads a URL's path. It drops a slash at the end and normalises to NFC. Any
// other second spelling is a [*ucon.Error].
func Parse(u *url.URL) (Path, error) {
	if rest, inside := strings.CutPrefix(u.Path, ucon.FilePrefix); !inside || rest == "" {
		return "", ErrOutside
	}
	if strings.Contains(strings.ToLower(u.RawPath), "%2f") {
		return "", &ucon.Error{Kind: ucon.ErrInvalid, Message: "a path must have no encoded slash"}
	}
	id := norm.NFC.String(strings.TrimSuffix(u.Path, "/"))
	if err := ucon.CheckFileID(id); err != nil {
		return "", err
	}
	return Path(id), nil
}

// Root returns the folder of p's tenant.
func (p Path) Root() Path {
	tenant, _, _ := strings.Cut(p.relative(), "/")
	return p[:len(ucon.FilePrefix)+len(tenant)]
}

// IsRoot reports whether p is a tenant's own folder.
func (p Path) IsRoot() bool { return p == p.Root() }

// Parent returns the folder of p, which must not be a root.
func (p Path) Parent() Path { return Path(path.Dir(string(p))) }

// Name returns the last element.
func (p Path) Name() string { return path.Base(string(p)) }

// Holds reports whether other is p or lies below it.
func (p Path) Holds(other Path) bool {
	rest, found := strings.CutPrefix(string(other), string(p))
	return found && (rest == "" || rest[0] == '/')
}

// Moved returns where p gets to if from, which holds it, becomes to.
func (p Path) Moved(from, to Path) Path { return to + p[len(from):] }

// Escaped returns p as it is written in a URL.
func (p Path) Escaped() string { return (&url.URL{Path: string(p)}).EscapedPath() }

func (p Path) relative() string { return string(p[len(ucon.FilePrefix):]) }
