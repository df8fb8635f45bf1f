package oidc

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/trucon/trucon/ucon"
)

// A Directory knows tokens and subjects, as a PDP does.
type Directory interface {
	Authenticate(ctx context.Context, credential string) (ucon.Caller, error)
	// Subject returns a subject's id as it is stored, or a [*ucon.Error].
	Subject(ctx context.Context, id string) (string, error)
}

// Authenticator returns a check of credentials that takes the Directory's own tokens,
// and also JWTs that name a stored subject.
func (v *Verifier) Authenticator(directory Directory) func(context.Context, string) (ucon.Caller, error) {
	return func(ctx context.Context, credential string) (ucon.Caller, error) {
		if strings.Count(credential, ".") != 2 {
			return directory.Authenticate(ctx, credential)
		}
		identity, err := v.verify(ctx, credential)
		if err != nil {
			return ucon.Caller{}, err
		}
		subject, err := directory.Subject(ctx, identity.subject)
		if _, unknown := errors.AsType[*ucon.Error](err); unknown {
			return ucon.Caller{}, refused(fmt.Errorf("there is no subject %.100q", identity.subject))
		} else if err != nil {
			return ucon.Caller{}, err
		}
		return ucon.Caller{Kind: ucon.AsSubject, Subject: subject, Expires: identity.expires}, nil
	}
}

func refused(cause error) error {
	text := strings.TrimPrefix(cause.Error(), "oidc: ")
	return &ucon.Error{Kind: ucon.ErrUnauthenticated, Message: fmt.Sprintf("the JWT is refused: %.200s", text)}
}
