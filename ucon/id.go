package ucon

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The most bytes in an id, and in the name of a tenant or role.
const (
	maxID   = 1024
	maxName = 128
)

// normal returns an id as it is stored. Policies compare strings in Normalization
// Form C, so ids that they cannot tell apart must be one id.
func normal(id string) string { return norm.NFC.String(id) }

// normalSet returns names normalised, sorted and each once.
func normalSet(names []string) (set []string) {
	for _, name := range names {
		set = append(set, normal(name))
	}
	slices.Sort(set)
	return slices.Compact(set)
}

func checkID(field, id string) error {
	switch {
	case id == "":
		return invalid(field, "must not be empty")
	case len(id) > maxID:
		return invalid(field, "may have at most %d bytes", maxID)
	case !utf8.ValidString(id) || strings.ContainsFunc(id, unicode.IsControl):
		return invalid(field, "%q must be UTF-8 without control characters", id)
	}
	return nil
}

// checkName makes sure that a name can be one segment of a path.
func checkName(field, name string) error {
	switch {
	case len(name) > maxName:
		return invalid(field, "may have at most %d bytes", maxName)
	case strings.ContainsAny(name, `/\`) || strings.HasPrefix(name, ".") || strings.TrimSpace(name) != name:
		return invalid(field, "%q must have no slash, no dot at its start, and no space at its ends", name)
	}
	return checkID(field, name)
}
