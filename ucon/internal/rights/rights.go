// Package rights says what a caller may do and see.
package rights

import (
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// System is the caller of what the Service does by itself, such as checks and sweeps.
var System = model.Caller{Kind: "system"}

// Require rejects a caller that is neither the operator nor of one of the kinds.
func Require(c model.Caller, kinds ...model.CallerKind) error {
	adminOfNothing := c.Kind == model.AsAdmin && c.Tenant == ""
	if c.Kind == model.AsOperator || slices.Contains(kinds, c.Kind) && !adminOfNothing {
		return nil
	}
	return reject.Forbidden("a caller of the kind %q may not do this", c.Kind)
}

// RequireOperator rejects any caller but the operator.
func RequireOperator(c model.Caller) error { return Require(c) }

// RequireManager rejects a caller that is neither the operator nor a tenant's admin,
// whether or not that tenant exists. Only the operator manages the tenant "".
func RequireManager(c model.Caller, tenant string) error {
	if err := Require(c, model.AsAdmin); err != nil {
		return err
	}
	if c.Kind != model.AsOperator && c.Tenant != tenant {
		return reject.Forbidden("this caller manages the tenant %q alone", c.Tenant)
	}
	return nil
}

// Manages reports whether RequireManager would accept c.
func Manages(c model.Caller, tenant string) bool { return RequireManager(c, tenant) == nil }

// RequireUnconfined rejects a caller that is confined to one tenant.
func RequireUnconfined(c model.Caller) error {
	if c.Tenant != "" {
		return reject.Forbidden("this caller counts in the tenant %q alone", c.Tenant)
	}
	return nil
}

// ChooseTenant is [Require], and returns the tenant that a call is to be about: the
// caller's own if it is confined, or else the wanted one, where "" means all.
func ChooseTenant(c model.Caller, wanted string, kinds ...model.CallerKind) (string, error) {
	if err := Require(c, kinds...); err != nil {
		return "", err
	}
	wanted = naming.Normalize(wanted)
	if wanted == "" || wanted == c.Tenant {
		return c.Tenant, nil
	}
	if err := RequireUnconfined(c); err != nil {
		return "", err
	}
	return wanted, nil
}

// SeesAny reports whether c is unconfined, or confined to one of the tenants.
func SeesAny(c model.Caller, tenants ...string) bool {
	return c.Tenant == "" || slices.Contains(tenants, c.Tenant)
}

// ActsFor reports whether c may act for a subject, tenants aside.
func ActsFor(c model.Caller, subject string) bool {
	return c.Kind != model.AsSubject || c.Subject == subject
}

// Expiry returns c.Expires if a record can hold it, and otherwise zero, for never.
// JSON has no year after 9999, which a JWT passes if its exp is in milliseconds.
func Expiry(c model.Caller) time.Time {
	if expires := c.Expires.UTC(); expires.Year() <= 9999 {
		return expires
	}
	return time.Time{}
}

// RedactRefusal removes from the refusal of an access in some tenants what may concern
// a tenant other than c's. It returns r.
func RedactRefusal(c model.Caller, tenants []string, r *model.Refusal) *model.Refusal {
	r.Detail, r.Duties = redact(c, tenants, r.Detail, r.Duties)
	return r
}

// RedactSession returns a copy of s without what may concern a tenant other than c's.
func RedactSession(c model.Caller, s model.Session) model.Session {
	if c.Tenant == "" {
		s.Tenants = slices.Clone(s.Tenants)
		return s
	}
	s.Detail, s.Duties = redact(c, s.Tenants, s.Detail, s.Duties)
	s.Tenants = []string{c.Tenant}
	return s
}

func redact(c model.Caller, tenants []string, detail string, duties []model.Duty) (string, []model.Duty) {
	if c.Tenant == "" || len(tenants) < 2 {
		return detail, duties
	}
	return "", slices.DeleteFunc(slices.Clone(duties), func(d model.Duty) bool { return d.Tenant != c.Tenant })
}
