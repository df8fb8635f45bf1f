package ucon

import (
	"context"
	"encoding/json"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/internal/service/audit"
)

// AuditContext lists audit records, each a JSON object. A tenant's admin gets those of
// that tenant alone. A page ends early once it holds 16 MiB.
func (s *Service) AuditContext(ctx context.Context, c Caller, q AuditQuery, p Paging) (Page[json.RawMessage], error) {
	return audit.Query(ctx, s.state, c, q, p)
}

// Audit is [Service.AuditContext] without a context.
func (s *Service) Audit(c Caller, q AuditQuery, p Paging) (Page[json.RawMessage], error) {
	return s.AuditContext(context.Background(), c, q, p)
}

// AuditStats returns the compressed bytes of the audit log that count towards [Config.MaxAuditBytes],
// and how many records s has dropped to keep within that. Both are 0 unless s leads.
func (s *Service) AuditStats() (bytes, dropped int64) {
	return s.sweeper.Archiver.Size.Load(), s.sweeper.Archiver.Dropped.Load()
}

// An AuditReport is what [VerifyAuditLog] has found.
type AuditReport struct {
	// Records counts those that are kept.
	Records uint64
	// Head names the newest link of the hash chain of sealed records, or is empty if there are
	// none. Whoever can rewrite the store can rewrite the chain, but not a Head that is kept elsewhere.
	Head string
	// Faults say which records were changed or removed, or cannot be read. They are at most 100.
	Faults []string
}

// VerifyAuditLog checks the hash chain of a store that no Service is writing to. Each of the
// heads, from earlier reports, must be in the chain unless its records have been deleted
// for their age or size. It fails if ctx ends, or the store is of a newer format.
func VerifyAuditLog(ctx context.Context, store Store, heads ...string) (AuditReport, error) {
	if _, err := records.CheckFormat(store); err != nil {
		return AuditReport{}, err
	}
	report, err := auditlog.Verify(ctx, store, heads)
	return AuditReport(report), err
}
