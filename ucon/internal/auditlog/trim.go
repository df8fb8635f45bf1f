package auditlog

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

// maxDeletions bounds the records that one commit deletes. Each segment is a file to remove.
const maxDeletions = 64

// Status returns the bytes of the volumes that count towards a bound, and the head of their chain.
func Status(log Reader) (size int64, head string, _ error) {
	t, err := readTotals(log)
	return t.Size, t.head(), err
}

// A Commit stores some changes at once, and returns when they are in the store. The losses are
// those that the changes make.
type Commit func(records.Tables, []Loss) error

// An edit gathers changes to the volumes.
type edit struct {
	totals
	index, segments map[string][]byte
	losses          []Loss
	commit          Commit
}

func newEdit(log Reader, commit Commit) (*edit, error) {
	t, err := readTotals(log)
	return &edit{totals: t, index: map[string][]byte{}, segments: map[string][]byte{}, commit: commit}, err
}

func (e *edit) flushIfFull() error {
	if len(e.index)+len(e.segments) < maxDeletions {
		return nil
	}
	return e.flush()
}

func (e *edit) flush() error {
	if len(e.index) == 0 {
		return nil
	}
	changes, losses := records.Tables{store.AuditIndex: e.index, store.AuditSegments: e.segments}, e.losses
	e.index[totalsID] = encodeJSON(e.totals)
	e.index, e.segments, e.losses = map[string][]byte{}, map[string][]byte{}, nil
	return e.commit(changes, losses)
}

// Expire deletes the oldest volumes, as long as they are empty or have no record since a time.
func Expire(ctx context.Context, log Reader, before time.Time, commit Commit) error {
	e, err := newEdit(log, commit)
	if err != nil {
		return err
	}
	err = eachVolume(ctx, log, func(v *volume) (bool, error) {
		if v.latest >= before.Unix() && !v.isEmpty() {
			return false, nil
		}
		for i, s := range v.Segments {
			if !s.Dropped {
				e.segments[v.segmentID(i)] = nil
			}
		}
		e.index[v.id()], e.index[groupPrefix+numberID(v.last)] = nil, nil // if it is the last of its group
		e.Size, e.Start = e.Size-v.size(), v.Link
		return true, e.flushIfFull()
	})
	if err != nil {
		return err
	}
	return e.flush()
}

// A Loss is what one commit of [Trim] drops of one Owner's records.
type Loss struct {
	Owner
	Records int
	// Until is later than all of them.
	Until time.Time
}

// Trim drops segments if the volumes are larger than a limit. It drops the oldest of the owners that
// have the most, so that a tenant which floods the log loses its own records and not another's.
// It has to read the whole index, so it goes a margin below the limit, which puts off the next time.
func Trim(ctx context.Context, log Reader, limit, margin int64, commit Commit) error {
	e, err := newEdit(log, commit)
	if err != nil || e.Size <= limit {
		return err
	}
	excess, err := excessByOwner(ctx, log, e.Size-(limit-margin))
	if err != nil {
		return err
	}
	err = eachVolume(ctx, log, func(v *volume) (bool, error) {
		size := v.size()
		for i := range v.Segments {
			s := &v.Segments[i]
			if s.Dropped || v.Migrated || excess[s.Owner] <= 0 {
				continue
			}
			s.Dropped, e.segments[v.segmentID(i)] = true, nil
			if excess[s.Owner] -= s.sizeOnDisk(); excess[s.Owner] <= 0 {
				delete(excess, s.Owner)
			}
			e.losses = addLoss(e.losses, v, s)
		}
		if v.isEmpty() {
			v.tenants = nil
		}
		if v.size() != size {
			e.index[v.id()], e.Size = v.encode(), e.Size-size+v.size()
		}
		return len(excess) > 0, e.flushIfFull()
	})
	if err != nil {
		return err
	}
	return e.flush()
}

func addLoss(losses []Loss, v *volume, s *segment) []Loss {
	i := slices.IndexFunc(losses, func(l Loss) bool { return l.Owner == s.Owner })
	if i < 0 {
		i, losses = len(losses), append(losses, Loss{Owner: s.Owner})
	}
	losses[i].Records += s.Records
	losses[i].Until = time.Unix(max(v.latest+1, losses[i].Until.Unix()), 0).UTC()
	return losses
}

// excessByOwner says how many bytes each owner has to give up, for a total. All who give up any
// are left with the same.
func excessByOwner(ctx context.Context, log Reader, total int64) (map[Owner]int64, error) {
	sizes := map[Owner]int64{}
	err := eachVolume(ctx, log, func(v *volume) (bool, error) {
		for _, s := range v.Segments {
			if !s.Dropped && !v.Migrated {
				sizes[s.Owner] += s.sizeOnDisk()
			}
		}
		return true, nil
	})
	if err != nil {
		return nil, err
	}
	largest := slices.Sorted(maps.Values(sizes))
	slices.Reverse(largest)
	// Each step takes in one more owner, until what they are left with is no less than the next has.
	var sum, left int64
	for i, size := range largest {
		sum += size
		left = max(sum-total, 0) / int64(i+1)
		if i+1 < len(largest) && left >= largest[i+1] {
			break
		}
	}
	for owner := range sizes {
		if sizes[owner] -= left; sizes[owner] <= 0 {
			delete(sizes, owner)
		}
	}
	return sizes, nil
}
