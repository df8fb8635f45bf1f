package partition

import (
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

// Ledger returns what tx does to the tenants' usage. The commit adds entities and sessions.
func (tx *Tx) Ledger() *ledger.Change { return &tx.ledger }

// Usage returns what a tenant holds, and the processor time that it takes.
func (tx *Tx) Usage(name string) (model.Usage, error) {
	t, err := tx.tenant(name)
	if t == nil {
		return nil, err
	}
	usage := t.account.Usage()
	usage[model.LimitWork] = t.work.Load().Milliseconds()
	return usage, nil
}

// CurrentTenant is [Tx.Tenant] by itself.
func (s *State) CurrentTenant(name string) *directory.Tenant {
	p := s.partitionOf(name)
	p.mu.RLock()
	defer p.mu.RUnlock()
	t, _ := s.account(name)
	return t
}

// account is a [ledger.Accounts]. The caller holds the tenant's lock.
func (s *State) account(name string) (*directory.Tenant, *ledger.Account) {
	if t := s.tenant(name); t != nil {
		return t.current, &t.account
	}
	return nil, nil
}

// stageUsage stores the tenants' new totals, unless a limit refuses the commit.
func (tx *Tx) stageUsage(entities []entityWrite) error {
	s := tx.state
	for _, w := range entities {
		tx.ledger.Entity(w.tenants, w.old, w.next)
	}
	for _, w := range tx.sessions.Values {
		if w.live != nil {
			tx.ledger.Session(s.account, w.live.current, w.next)
		} else {
			tx.ledger.Session(s.account, nil, w.next)
		}
		if tx.ends(w) {
			tx.ledger.Ended(s.account, &w.ended.Session)
		}
	}
	if err := tx.ledger.Check(s.account, tx.caller); err != nil {
		return s.Refusals.Count(err)
	}
	tx.ledger.Settle(s.account, func(name string, totals *ledger.Totals) { stage(tx, &tx.changes.Usage, store.Usage, name, totals) })
	return nil
}

// ends reports whether w ends a session, rather than changing a live one or one that had ended.
func (tx *Tx) ends(w sessionWrite) bool {
	if w.ended == nil {
		return false
	}
	use := tx.ended.uses.Get(w.ended.ID)
	return use == nil || use.seen == nil
}

// CurrentTenants returns all tenants, in no order.
func (s *State) CurrentTenants() (tenants []*directory.Tenant) {
	for i := range s.partitions {
		p := &s.partitions[i]
		p.mu.RLock()
		for _, t := range p.tenants {
			tenants = append(tenants, t.current)
		}
		p.mu.RUnlock()
	}
	return tenants
}
