// Package pep enforces usage control in a Go program.
//
// A [Gateway] enforces it in front of files, in a local folder or in HDFS. The other
// names stand for those of package [client], which has sessions and middleware. A
// program that serves no files should import that instead: it links no HDFS client.
package pep

import (
	"context"

	"github.com/trucon/trucon/pep/client"
)

type (
	// A Config is a [client.Config].
	Config = client.Config
	// An ObligationHandler is a [client.ObligationHandler].
	ObligationHandler = client.ObligationHandler
	// An Access is a [client.Access].
	Access = client.Access
	// A Client is a [client.Client].
	Client = client.Client
	// A Session is a [client.Session].
	Session = client.Session
	// A Revocation is a [client.Revocation].
	Revocation = client.Revocation
)

// ErrUnreachable is [client.ErrUnreachable].
var ErrUnreachable = client.ErrUnreachable

// New calls [client.New].
func New(config Config) (*Client, error) { return client.New(config) }

// FromContext calls [client.FromContext].
func FromContext(ctx context.Context) *Session { return client.FromContext(ctx) }
