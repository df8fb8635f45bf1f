package ucon

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
)

// candidates are what a search tries.
type candidates struct {
	// open is the Party whose ID they stand for.
	open *Party
	// after returns some more of them in the order of their bytes, or none at the end.
	after func(id string) ([]string, error)
	// exists tells by the view of its decision whether a candidate still is one.
	exists func(*view) bool
	// tenant, if set, is the only one in which any can be permitted.
	tenant string
}

// prepare chooses the candidates.
func (f *search) prepare() error {
	s, q := f.service, &f.inquiry
	named := question{ids: [2]string{normal(q.Subject.ID), normal(q.Object.ID)}, within: f.caller.Tenant}
	for kind, party := range [...]*Party{Subject: &q.Subject, Object: &q.Object} {
		named.claimed[kind] = party.claimedTenants()
	}
	var v view
	if _, err := read(s, func() (bool, error) { return true, s.look(&v, &named) }); err != nil {
		return err
	}
	switch f.tenant = f.caller.Tenant; {
	case q.Subject.ID == "":
		f.tryEntities(Subject, &q.Subject, v.entities[Object])
	case q.Object.ID == "":
		f.tryEntities(Object, &q.Object, v.entities[Subject])
	case q.Action.ID == "":
		f.tryActions(&v)
	default:
		return invalid("id", "a search must leave one empty")
	}
	return nil
}

func (p *Party) claimedTenants() (names []string) {
	for _, a := range p.Attributes {
		for i := 0; i < len(a.Values) && a.ID == finder.Tenant; i++ {
			names = append(names, a.Values[i].String())
		}
	}
	names = normalSet(names)
	return names[:min(len(names), maxTenants)] // more make each decision Indeterminate
}

// tryEntities takes the other side of the access, which may not be stored.
func (f *search) tryEntities(kind Kind, open *Party, other *entity) {
	if f.tenant == "" && other != nil && len(other.Parts) == 1 {
		f.tenant = other.Parts[0].Tenant
	}
	f.open = open
	f.after = func(id string) ([]string, error) { return f.service.idsAfter(kind, f.tenant, id) }
	f.exists = func(v *view) bool { return v.entities[kind] != nil && !v.entities[kind].Provisional }
}

// idsAfter returns some ids of a tenant's entities, or with "" of all, and readies
// those for decisions.
func (s *Service) idsAfter(kind Kind, tenant, after string) (ids []string, err error) {
	const portion = 250
	table, prefix := tableEntities[kind], ""
	if tenant != "" {
		table, prefix = tableMembers[kind], under(tenant)
	}
	err = s.store.Scan(table, prefix+after+separator, false, func(key string, _ []byte) bool {
		id, isWithin := strings.CutPrefix(key, prefix)
		if isWithin {
			ids = append(ids, id)
		}
		return isWithin && len(ids) < portion
	})
	if err != nil {
		return nil, err
	}
	return ids, s.fetch(kind, ids...)
}

// tryActions leaves out the policies of tenants beyond the caller's, whose names are
// their own and whose Permits would not count.
func (f *search) tryActions(v *view) {
	var names []string
	if len(v.scopes) > 0 {
		names = append(names, v.operator.actions()...)
	}
	for _, sc := range v.scopes {
		if sc.policies != nil && sc.policies.finder != nil && !v.isBeyond(sc.name) {
			names = append(names, sc.policies.actions()...)
		}
	}
	if isFile(Object, f.inquiry.Object.ID) {
		names = append(names, ActionRead, ActionWrite, ActionDelete, ActionList)
	}
	if names = normalSet(names); len(v.scopes) == 1 && f.tenant == "" {
		f.tenant = v.scopes[0].name
	}
	f.open = &f.inquiry.Action
	f.after = func(last string) ([]string, error) {
		return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name <= last }), nil
	}
	f.exists = func(*view) bool { return true }
}
