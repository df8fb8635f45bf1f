package ucon

import (
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
)

const maxDuties = 1000

// ReportDuty notes that a subject has just done a duty: in the caller's tenant, or
// else in the one that is named, or else in all of the subject's.
func (s *Service) ReportDuty(c Caller, tenantID, subject, name string) error {
	if err := c.must(AsAdmin, AsPEP, AsSubject); err != nil {
		return err
	}
	return s.changeDuty(c, "report-duty", tenantID, subject, name, func(p *part, name string, now time.Time) { put(&p.Duties, name, now) })
}

// ResetDuty forgets that a subject has done a duty, as when the terms have changed.
func (s *Service) ResetDuty(c Caller, tenantID, subject, name string) error {
	if err := c.must(AsAdmin, AsSubject); err != nil {
		return err
	}
	return s.changeDuty(c, "reset-duty", tenantID, subject, name, func(p *part, name string, _ time.Time) { delete(p.Duties, name) })
}

func (s *Service) changeDuty(c Caller, kind, tenantID, subject, name string, change func(*part, string, time.Time)) (err error) {
	if c.Tenant, err = c.narrow(tenantID); err != nil {
		return err
	}
	name = normal(name)
	if err := checkID("duty", name); err != nil {
		return err
	}
	return s.changeEntity(c, Subject, subject, auditlog.Event{Kind: kind, Data: map[string]string{"duty": name}}, func(t *tx, e *entity) error {
		for i := range e.Parts {
			if c.reaches([]string{e.Parts[i].Tenant}) {
				change(&e.Parts[i], name, t.at)
			}
			if len(e.Parts[i].Duties) > maxDuties {
				return conflict("duty", "a subject may have reported at most %d different duties in a tenant", maxDuties)
			}
		}
		return nil
	})
}
