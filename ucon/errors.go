package ucon

import (
	"errors"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// The kinds of [Error], for use with [errors.Is]. Any other error from a Service,
// apart from a [*Refusal] and [xacml.Diagnostics], is a failure of its store.
var (
	ErrInvalid         = errors.New("invalid")
	ErrUnauthenticated = errors.New("unauthenticated")
	ErrForbidden       = errors.New("forbidden")
	// ErrNotFound is also the answer for what belongs to another tenant.
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("conflict")
)

// An Error is a call that was turned down. It has changed nothing.
type Error struct {
	Kind error
	// Field names the input at fault, if there is one.
	Field   string
	Message string
}

func (e *Error) Error() string {
	if e.Field == "" {
		return e.Message
	}
	return e.Field + ": " + e.Message
}

// Unwrap returns the Kind.
func (e *Error) Unwrap() error { return e.Kind }

func invalid(field, format string, args ...any) error {
	return &Error{ErrInvalid, field, fmt.Sprintf(format, args...)}
}

func conflict(field, format string, args ...any) error {
	return &Error{ErrConflict, field, fmt.Sprintf(format, args...)}
}

func forbidden(format string, args ...any) error {
	return &Error{ErrForbidden, "", fmt.Sprintf(format, args...)}
}

func notFound(what, id string) error {
	return &Error{ErrNotFound, "", fmt.Sprintf("there is no %s %.200q", what, id)}
}

// The most bytes in an id, and in the name of a tenant or role.
const (
	maxID   = 1024
	maxName = 128
)

// normal returns an id as it is stored. Policies compare strings in Normalization
// Form C, so ids that they cannot tell apart must be one id.
func normal(id string) string { return norm.NFC.String(id) }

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

func unlessNotFound(err error) error {
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}
