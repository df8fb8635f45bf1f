package ucon

import (
	"errors"
	"fmt"
)

// The kinds of [Error], for use with [errors.Is]. Any other error from a Service,
// apart from a [*Refusal], [xacml.Diagnostics], [ErrSizeNeeded] and that of a context
// or a [Precondition], is a failure of its store or its [Cluster].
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

func unlessNotFound(err error) error {
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}
