package pep

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A Config says where the PDP is and how to enforce. All but URL is optional.
type Config struct {
	// URL is the PDP's, such as "http://127.0.0.1:8181".
	URL string
	// Token is the secret of an enforcement point, or of a subject.
	Token string
	// HTTPClient should have no Timeout, which would cut event streams short.
	HTTPClient *http.Client
	// Lease is how long access goes on while the PDP is out of reach: whole seconds,
	// up to a day. A session is renewed three times in it. The default is 30 s.
	Lease time.Duration
	// Obligations has the handlers by obligation id. The PDP refuses a Permit with
	// an obligation that is neither here nor its own.
	Obligations map[string]ObligationHandler
	// Log is told of the failures that the middleware has no caller to return to.
	// The default is [slog.Default].
	Log *slog.Logger
}

// An ObligationHandler fulfils an obligation before [Client.Start] returns. For a
// Permit, ctx is the session's, and an error denies access. It is also called for
// the obligations of a Deny.
type ObligationHandler func(ctx context.Context, access Access, obligation ucon.Obligation) error

// An Access is what a session is for. The PDP must know the subject and the object.
type Access struct{ Subject, Object, Action string }

// A Client holds sessions at one PDP. It is safe for concurrent use.
type Client struct {
	pdp      pdp
	lease    time.Duration
	handlers map[string]ObligationHandler
	fulfils  []string
	log      *slog.Logger
}

// pdp is a [ucon.Service] as one caller reaches it, by whatever means. Its errors
// are a [*ucon.Refusal] or a [*ucon.Error], or else wrap ErrUnreachable.
type pdp interface {
	start(ctx context.Context, r ucon.SessionRequest) (ucon.Session, error)
	renew(ctx context.Context, id string, bytes int64) (ucon.Session, error)
	end(ctx context.Context, id string, bytes int64) (ucon.Session, error)
	// watch shows a session at once and on each change, until ctx ends or it fails.
	watch(ctx context.Context, id string, show func(ucon.Session)) error
	reportDuty(ctx context.Context, subject string, duty ucon.Duty) error
}

const (
	defaultLease = 30 * time.Second
	maxLease     = 24 * time.Hour
)

// New checks a Config. It does not contact the PDP.
func New(config Config) (*Client, error) {
	lease := cmp.Or(config.Lease, defaultLease)
	if lease < time.Second || lease > maxLease || lease%time.Second != 0 {
		return nil, fmt.Errorf("the lease must be whole seconds from 1s to 24h, not %v", lease)
	}
	for id, handler := range config.Obligations {
		if handler == nil {
			return nil, fmt.Errorf("the handler of the obligation %q is nil", id)
		}
	}
	remote, err := newRemote(config)
	if err != nil {
		return nil, err
	}
	return &Client{
		pdp: remote, lease: lease, log: cmp.Or(config.Log, slog.Default()),
		handlers: maps.Clone(config.Obligations), fulfils: slices.Sorted(maps.Keys(config.Obligations)),
	}, nil
}

// ReportDuty tells the PDP that a subject has just done a duty, such as one from
// a [ucon.Refusal] or from [Session.Duties]. Without a Tenant, it counts in all
// of the subject's that the token reaches.
func (c *Client) ReportDuty(ctx context.Context, subject string, duty ucon.Duty) error {
	if err := cmp.Or(checkID("subject", subject), checkID("duty", duty.Name)); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.lease)
	defer cancel()
	return c.pdp.reportDuty(ctx, subject, duty)
}
