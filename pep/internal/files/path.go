package files

import (
	"path"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/ucon"
)

// A Path is "/files/TENANT/PATH" in canonical form, which is also its object's id. Each file
// has only one, so that policies and storage mean the same file by it.
type Path string

// ParsePath drops a slash at the end and normalises to NFC. Any other alternative
// spelling of a path is a [*ucon.Error].
func ParsePath(text string) (Path, error) {
	id := norm.NFC.String(strings.TrimSuffix(text, "/"))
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

// Contains reports whether other is p or lies below it.
func (p Path) Contains(other Path) bool {
	rest, found := strings.CutPrefix(string(other), string(p))
	return found && (rest == "" || rest[0] == '/')
}

// Moved returns p's new path after from, which contains it, is renamed to to.
func (p Path) Moved(from, to Path) Path { return to + p[len(from):] }

func (p Path) relative() string { return string(p[len(ucon.FilePrefix):]) }
