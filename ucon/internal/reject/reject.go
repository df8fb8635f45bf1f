// Package reject makes the errors with which a call or an access is rejected.
package reject

import (
	"fmt"
	"time"

	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// Invalid rejects the value of an input field.
func Invalid(field, format string, args ...any) error {
	return &model.Error{Kind: model.ErrInvalid, Field: field, Message: fmt.Sprintf(format, args...)}
}

// Conflict rejects a change that does not fit what is stored. field may be empty.
func Conflict(field, format string, args ...any) error {
	return &model.Error{Kind: model.ErrConflict, Field: field, Message: fmt.Sprintf(format, args...)}
}

// Forbidden rejects a call that its caller may not make.
func Forbidden(format string, args ...any) error {
	return &model.Error{Kind: model.ErrForbidden, Message: fmt.Sprintf(format, args...)}
}

// NotFound rejects an id that names nothing, or nothing that the caller may see.
func NotFound(what, id string) error {
	return &model.Error{Kind: model.ErrNotFound, Message: fmt.Sprintf("there is no %s %.200q", what, id)}
}

// OverLimit rejects a call for now. The message should name the limit too.
func OverLimit(limit model.Limit, retryAfter time.Duration, format string, args ...any) error {
	return &model.Error{Kind: model.ErrOverLimit, Limit: limit, RetryAfter: retryAfter, Message: fmt.Sprintf(format, args...)}
}

// NoRoom rejects a change that would store too much. The message should name the limit too.
func NoRoom(limit model.Limit, format string, args ...any) error {
	return &model.Error{Kind: model.ErrNoRoom, Limit: limit, Message: fmt.Sprintf(format, args...)}
}

// ErrBadToken rejects a credential, without telling what is wrong with it.
var ErrBadToken error = &model.Error{Kind: model.ErrUnauthenticated, Message: "the token is unknown, expired or revoked"}

// Access denies an access.
func Access(reason, format string, args ...any) *model.Refusal {
	return &model.Refusal{Decision: xacml.Deny.String(), Reason: reason, Detail: fmt.Sprintf(format, args...)}
}

// TenantMismatch denies an access whose subject and object share no tenant.
func TenantMismatch() *model.Refusal {
	return Access(model.ReasonTenantMismatch, "the subject and the object share no tenant")
}
