package partition

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/model"
)

// A reservation keeps others from changing an entity and its sessions, as one tenant sees them.
//
// Policies run outside the locks, so a decision may be out of date by the time it is acted
// on. It is then made again under reservations of its subject and object, or a busy entity
// could keep it from ever being current. A transaction that would change what is reserved
// waits for the reservation itself, and no other does.
//
// If the decision is out of date again, it also reserves the policies and roles that have
// changed under it. So the number of its evaluations is bounded.

// An entityInTenant is what a reservation is of, and what sessions are counted by.
type entityInTenant struct {
	tenant string
	kind   model.Kind
	id     string
}

// definitionsOf returns the reservation of a tenant's policies and roles, or for "" of the
// operator's policies. No entity has the empty id.
func definitionsOf(tenant string) entityInTenant { return entityInTenant{tenant: tenant} }

// reserveInputs reserves what it takes for d not to be out of date again, as it is for tx.snapshot.
func (tx *Tx) reserveInputs(d *decide.Decision, q *decide.Question) {
	again := tx.evaluations > 1
	if again && d.Operator != tx.snapshot.Operator {
		tx.reserve(definitionsOf(""))
	}
	for i, scope := range tx.snapshot.Scopes {
		for kind, id := range q.IDs {
			tx.reserve(entityInTenant{scope.Name, model.Kind(kind), id})
		}
		if again && i < len(d.Scopes) && (d.Scopes[i].Policies != scope.Policies || d.Scopes[i].Tenant != scope.Tenant) {
			tx.reserve(definitionsOf(scope.Name))
		}
	}
}

// isReserved reports whether a session's subject or object is reserved in any of its tenants.
func (tx *Tx) isReserved(live *liveSession) bool {
	if tx.state.reservations.IsIdle() {
		return false
	}
	for kind, active := range live.listings[0].active {
		e, _ := tx.state.entities[kind].Get(active.slot)
		if e == nil { // The session has ended, and the entity has been deleted since.
			continue
		}
		for _, tenant := range e.Tenants() {
			if tx.state.reservations.IsInUse(entityInTenant{tenant, e.Kind, e.ID}) {
				return true
			}
		}
	}
	return false
}

func compareEntities(a, b entityInTenant) int {
	return cmp.Or(strings.Compare(a.tenant, b.tenant), cmp.Compare(a.kind, b.kind), strings.Compare(a.id, b.id))
}

// reserve has the next attempt of tx hold a reservation, unless this one does.
func (tx *Tx) reserve(r entityInTenant) {
	if !tx.holdsReservation(r) {
		tx.wantedReservations = append(tx.wantedReservations, r)
		tx.retry = true
	}
}

// reserveIfInUse has tx wait for a reservation if another transaction holds it or waits for it.
func (tx *Tx) reserveIfInUse(r entityInTenant) {
	switch {
	case !tx.state.reservations.IsInUse(r):
	case tx.neverWaits:
		tx.retry = true
	default:
		tx.reserve(r)
	}
}

func (tx *Tx) holdsReservation(r entityInTenant) bool {
	_, found := slices.BinarySearchFunc(tx.reservations, r, compareEntities)
	return found
}

// takeReservations adds the wanted ones to those that tx holds. It takes them all anew, in
// order, so that two transactions never wait for each other.
func (tx *Tx) takeReservations(ctx context.Context) error {
	if len(tx.wantedReservations) == 0 {
		return nil
	}
	all := slices.Concat(tx.reservations, tx.wantedReservations)
	slices.SortFunc(all, compareEntities)
	tx.releaseReservations()
	for _, r := range slices.Compact(all) {
		if err := tx.state.reservations.Lock(ctx, r); err != nil {
			return err
		}
		tx.reservations = append(tx.reservations, r)
	}
	return nil
}

func (tx *Tx) releaseReservations() {
	for _, r := range tx.reservations {
		tx.state.reservations.Unlock(r)
	}
	tx.reservations, tx.wantedReservations = nil, nil
}
