package partition

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon/internal/cache"
	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ordered"
	"github.com/trucon/trucon/ucon/internal/session"
	"github.com/trucon/trucon/ucon/model"
)

// A Tx is one atomic look at the State, or one atomic change to it.
//
// The function that uses a Tx may be run several times, and only its last run counts. A
// read that cannot be served under the locks returns an error, which the function passes
// on, and it is then run again. So it must not wait, and must have no effect outside the Tx
// that a later run does not overwrite.
//
// Reads see the Tx's own writes of entities and sessions, but not of anything else.
type Tx struct {
	state  *State
	ctx    context.Context
	caller model.Caller
	// call is nil if the Tx only reads.
	call *Call

	// These last from one attempt to the next.
	wantedLocks                      lockSet
	reservations, wantedReservations []entityInTenant
	entities                         [2]recordSet[directory.Entity] // by model.Kind
	tokens                           recordSet[directory.Token]
	ended                            recordSet[session.Ended]
	// evaluations counts those that Decide has had made.
	evaluations int

	attempt
	// snapshot is a scratch buffer.
	snapshot decide.Snapshot
}

// An attempt is what one run of a Tx's function has done.
type attempt struct {
	now  time.Time
	held lockSet
	// retry is set once the attempt cannot count, and beforeRetry is what to do before the next.
	retry       bool
	beforeRetry func() error
	// sawNoTenants and sawNoSessions are what it has found absent, without a lock to keep it so.
	sawNoTenants  bool
	sawNoSessions []string

	writes
}

// errRetry ends an attempt that cannot count. It never leaves the package.
var errRetry = errors.New("the transaction must be run again")

var txPool = sync.Pool{New: func() any { return new(Tx) }}

func (s *State) newTx(c model.Caller, call *Call) *Tx {
	tx := txPool.Get().(*Tx)
	tx.state, tx.caller, tx.call = s, c, call
	for kind := range tx.entities {
		tx.entities[kind].cache = s.entities[kind]
	}
	tx.tokens.cache, tx.ended.cache = s.tokens, s.ended
	return tx
}

func (tx *Tx) release() {
	tx.releaseReservations()
	for _, set := range tx.recordSets() {
		set.release()
	}
	tx.resetAttempt()
	clear(tx.snapshot.Scopes)
	tx.snapshot = decide.Snapshot{Scopes: tx.snapshot.Scopes[:0]}
	tx.state, tx.ctx, tx.call, tx.wantedLocks, tx.evaluations = nil, nil, nil, 0, 0
	txPool.Put(tx)
}

func (tx *Tx) resetAttempt() {
	if tx.call != nil {
		tx.resetWrites()
	}
	tx.now, tx.retry, tx.beforeRetry, tx.sawNoTenants, tx.sawNoSessions = time.Time{}, false, nil, false, nil
}

// View runs a function that only reads. All that it reads is of one moment.
func (s *State) View(ctx context.Context, c model.Caller, read func(*Tx) error) error {
	tx := s.newTx(c, nil)
	defer tx.release()
	return tx.run(ctx, read)
}

// Read is [State.View] for a function with a result.
func Read[T any](ctx context.Context, s *State, c model.Caller, read func(*Tx) (T, error)) (result T, _ error) {
	err := s.View(ctx, c, func(tx *Tx) (err error) {
		result, err = read(tx)
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

func (tx *Tx) run(ctx context.Context, body func(*Tx) error) error {
	tx.ctx = ctx
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := tx.runOnce(body); !tx.retry {
			return err
		}
		if err := tx.prepareRetry(ctx); err != nil {
			return err
		}
	}
}

// runOnce makes one attempt. A refusal is an outcome like any other, with an audit record,
// so it commits. Any other error changes nothing.
func (tx *Tx) runOnce(body func(*Tx) error) error {
	defer tx.unlockAll()
	_ = tx.lock(tx.wantedLocks) // It holds none, so it takes them in order and cannot fail.
	outcome := tx.recovering(body)
	_, refused := errors.AsType[*model.Refusal](outcome)
	switch {
	case tx.retry:
	case tx.call != nil && (outcome == nil || refused):
		if err := tx.recovering((*Tx).commit); err != nil {
			if tx.applying { // Memory may differ from the store, so nothing more is permitted.
				tx.state.Journal.Fail(err)
			}
			return err
		}
	case !tx.readsAreCurrent():
		tx.retry = true
	}
	return outcome
}

func (tx *Tx) recovering(step func(*Tx) error) (err error) {
	defer tx.state.recoverInto(&err)
	return step(tx)
}

// recoverInto is deferred. It logs a panic and makes an error of it, so that the Call still
// gets to check the sessions that its earlier transactions bear on, or else stops the State.
func (s *State) recoverInto(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("usage control has panicked: %v", cause)
		s.Log.Error("usage control has panicked", "error", cause, "stack", string(debug.Stack()))
	}
}

// prepareRetry does, without any partition's lock, what the last attempt could not.
func (tx *Tx) prepareRetry(ctx context.Context) (err error) {
	defer tx.state.recoverInto(&err)
	for _, set := range tx.recordSets() {
		if err := set.prepareRetry(tx); err != nil {
			return err
		}
	}
	if err := tx.takeReservations(ctx); err != nil {
		return err
	}
	if tx.beforeRetry != nil {
		if err := tx.beforeRetry(); err != nil {
			return err
		}
	}
	tx.resetAttempt()
	return nil
}

// RetryAfter gives up this attempt, and has work done without the locks before the next.
// The Tx's function returns the error. If work fails, so does the Tx.
func (tx *Tx) RetryAfter(work func() error) error {
	tx.beforeRetry = work
	return tx.giveUp()
}

func (tx *Tx) giveUp() error {
	tx.retry = true
	return errRetry
}

// lock adds partitions to those that tx holds until the attempt ends. It waits only for
// those that come after all that it holds. If another is busy, the next attempt takes all in order.
func (tx *Tx) lock(set lockSet) error {
	tx.wantedLocks |= set
	for i := range (set &^ tx.held).indexes() {
		mu, inOrder := &tx.state.partitions[i].mu, tx.held < 1<<i
		switch readOnly := tx.call == nil; {
		case inOrder && readOnly:
			mu.RLock()
		case inOrder:
			mu.Lock()
		case readOnly && !mu.TryRLock(), !readOnly && !mu.TryLock():
			return tx.giveUp()
		}
		tx.held |= 1 << i
	}
	return nil
}

func (tx *Tx) unlockAll() {
	for i := range tx.held.indexes() {
		if mu := &tx.state.partitions[i].mu; tx.call == nil {
			mu.RUnlock()
		} else {
			mu.Unlock()
		}
	}
	tx.held = 0
}

// readsAreCurrent reports whether all that tx has read without a lock is still so. It stays
// so until the attempt ends, as far as it matters: whoever changes a record holds the locks
// of all its tenants, and tx holds those of the tenants in which it acts.
func (tx *Tx) readsAreCurrent() bool {
	if tx.sawNoTenants && tx.state.tenantCount.Load() > 0 {
		return false
	}
	// These come before the ended sessions, to which one may move at any moment.
	if slices.ContainsFunc(tx.sawNoSessions, func(id string) bool { return tx.state.sessions.get(id) != nil }) {
		return false
	}
	for _, set := range tx.recordSets() {
		if !set.isCurrent() {
			return false
		}
	}
	return true
}

// Caller returns on whose behalf tx runs.
func (tx *Tx) Caller() model.Caller { return tx.caller }

// Now returns the time of the attempt, which is when Now was first called in it.
func (tx *Tx) Now() time.Time {
	if tx.now.IsZero() {
		tx.now = tx.state.Now()
	}
	return tx.now
}

// A recordSet is the records of one cache that a Tx uses. It keeps them pinned.
type recordSet[T any] struct {
	cache *cache.Cache[T]
	uses  ordered.Map[recordUse[T]]
}

type recordUse[T any] struct {
	slot *cache.Slot[T]
	// seen is the record that this attempt has read, and record is that with its own write.
	seen, record *T
	read         bool
	// inPlaceOf is what a decision was given if there is no record.
	inPlaceOf *T
}

type anyRecordSet interface {
	isCurrent() bool
	prepareRetry(*Tx) error
	release()
}

func (tx *Tx) recordSets() [4]anyRecordSet {
	return [...]anyRecordSet{&tx.entities[model.Subject], &tx.entities[model.Object], &tx.tokens, &tx.ended}
}

// get returns a record, or nil if there is none. It loads one only while tx holds no lock.
func (r *recordSet[T]) get(tx *Tx, id string) (*T, error) {
	use := r.uses.Get(id)
	if use == nil {
		use = r.uses.Add(id, recordUse[T]{slot: r.cache.Pin(id)})
	}
	if use.read {
		return use.record, nil
	}
	record, loaded := r.cache.Get(use.slot)
	if !loaded && tx.held == 0 {
		tx.state.PauseForStore(tx.ctx)
		if err := r.cache.Load(use.slot); err != nil {
			return nil, err
		}
		record, loaded = r.cache.Get(use.slot)
	}
	if !loaded {
		return nil, tx.giveUp()
	}
	use.seen, use.record, use.read = record, record, true
	return record, nil
}

func (r *recordSet[T]) isCurrent() bool {
	for _, use := range r.uses.Values {
		if record, loaded := r.cache.Get(use.slot); use.read && (!loaded || record != use.seen) {
			return false
		}
	}
	return true
}

func (r *recordSet[T]) prepareRetry(tx *Tx) error {
	var missing []*cache.Slot[T]
	for i, use := range r.uses.Values {
		r.uses.Values[i] = recordUse[T]{slot: use.slot}
		if _, loaded := r.cache.Get(use.slot); !loaded {
			missing = append(missing, use.slot)
		}
	}
	if len(missing) == 0 {
		return nil
	}
	tx.state.PauseForStore(tx.ctx)
	return r.cache.Load(missing...)
}

func (r *recordSet[T]) release() {
	for _, use := range r.uses.Values {
		r.cache.Unpin(use.slot)
	}
	r.uses.Reset()
	r.cache = nil
}
