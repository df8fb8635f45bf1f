package limits

import (
	"context"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/quota"
	"github.com/trucon/trucon/ucon/model"
)

// OpenStream counts a stream on a session in the tenants that its caller was shown.
func OpenStream(s *partition.State, streams *quota.Streams, shown *model.Session) (release func(), _ error) {
	if shown.State == model.Ended { // It sends that, and is over.
		return func() {}, nil
	}
	var tenants []quota.Tenant
	for _, name := range shown.Tenants {
		if t := s.CurrentTenant(name); t != nil {
			tenants = append(tenants, quota.Tenant{Name: name, Streams: t.Limit(model.LimitStreams), StreamsPerSubject: t.Limit(model.LimitStreamsPerSubject)})
		}
	}
	release, err := streams.Open(shown.Subject, tenants)
	return release, s.Refusals.Count(err)
}

// Usage returns what a tenant uses, or nil if it has been deleted.
func Usage(ctx context.Context, s *partition.State, streams *quota.Streams, t *directory.Tenant) (model.Usage, error) {
	usage, err := partition.Read(ctx, s, model.Caller{}, func(tx *partition.Tx) (model.Usage, error) { return tx.Usage(t.Name) })
	if usage == nil {
		return nil, err
	}
	usage[model.LimitRequests] = t.RequestsOfLastSecond(s.Now())
	usage[model.LimitStreams], usage[model.LimitStreamsPerSubject] = streams.Usage(t.Name)
	return usage, nil
}
