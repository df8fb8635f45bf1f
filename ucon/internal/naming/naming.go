// Package naming has the rules for ids, and for the names of tenants and roles.
package naming

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/trucon/trucon/ucon/internal/reject"
)

// The most bytes in an id, and in the name of a tenant or role.
const (
	MaxID   = 1024
	MaxName = 128
)

// Normalize returns an id as it is stored. Policies compare strings in Normalization
// Form C, so ids that they cannot tell apart must be one id.
func Normalize(id string) string { return norm.NFC.String(id) }

// NormalizeSet returns a new list of the names: normalized, sorted and each once.
func NormalizeSet(names []string) (set []string) {
	for _, name := range names {
		set = append(set, Normalize(name))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

// CheckID rejects an id that is empty, too long or not printable. The error names field.
func CheckID(field, id string) error {
	switch {
	case id == "":
		return reject.Invalid(field, "must not be empty")
	case len(id) > MaxID:
		return reject.Invalid(field, "may have at most %d bytes", MaxID)
	case !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl):
		return reject.Invalid(field, "%q must be UTF-8 without control characters", id)
	}
	return nil
}

// CheckName is CheckID for a name, which must also be fit for one segment of a path.
func CheckName(field, name string) error {
	switch {
	case len(name) > MaxName:
		return reject.Invalid(field, "may have at most %d bytes", MaxName)
	case strings.ContainsAny(name, `/\`) || strings.HasPrefix(name, ".") || strings.TrimSpace(name) != name:
		return reject.Invalid(field, "%q must have no slash, no dot at its start, and no space at its ends", name)
	}
	return CheckID(field, name)
}

// TimePrefix starts a generated id, so that such ids sort by time.
func TimePrefix(t time.Time) string { return fmt.Sprintf("%012x", max(t.UnixMilli(), 0)) }
