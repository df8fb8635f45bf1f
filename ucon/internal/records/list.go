package records

import (
	"cmp"
	"context"
	"strings"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// A Range is the records of a table whose ids have a prefix.
type Range struct {
	Table, Prefix string
	// Reverse goes from the last id to the first. It needs an empty Prefix.
	Reverse bool
}

// EntityIDs returns a range with the ids of a tenant's entities, or with "" of all.
func EntityIDs(kind model.Kind, tenant string) Range {
	if tenant == "" {
		return Range{Table: Entities[kind]}
	}
	return Range{Table: TenantEntities[kind], Prefix: Prefix(tenant)}
}

// maxReadAhead is the bytes after which [Each] visits what it has read.
const maxReadAhead = 1 << 20

// Each visits the records of a range that come after an id, or all if that is empty.
// Both after and the ids that visit gets are without the prefix. Each reads ahead, so
// visit may use the store. It stops early if visit returns false.
func Each[T any](ctx context.Context, from Scanner, r Range, after string, visit func(id string, record *T) (bool, error)) error {
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		var data [][]byte
		size := 0
		ids, err := scanBatch(from, r, after, func(record []byte) bool {
			data, size = append(data, append([]byte{}, record...)), size+len(record)
			return size < maxReadAhead
		})
		if err != nil || len(ids) == 0 {
			return err
		}
		for i, id := range ids {
			if err := fair.Pace(ctx); err != nil {
				return err
			}
			record, err := Decode[T](r.Table, r.Prefix+id, data[i])
			if err != nil {
				return err
			}
			if more, err := visit(id, record); err != nil || !more {
				return err
			}
		}
		after = ids[len(ids)-1]
	}
}

// NextIDs returns the first few of the ids that [Each] would visit.
func NextIDs(from Scanner, r Range, after string) ([]string, error) {
	return scanBatch(from, r, after, func([]byte) bool { return true })
}

// AllIDs returns the ids of a range, without its prefix.
func AllIDs(ctx context.Context, from Scanner, r Range) (all []string, _ error) {
	for after := ""; ; after = all[len(all)-1] {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		ids, err := NextIDs(from, r, after)
		if err != nil || len(ids) == 0 {
			return all, err
		}
		all = append(all, ids...)
	}
}

// scanBatch is NextIDs, and shows each record to visit, which must not keep it, and may end the batch.
func scanBatch(from Scanner, r Range, after string, visit func(record []byte) (more bool)) (ids []string, err error) {
	const batchSize = 256
	start := r.Prefix + after
	if after != "" && !r.Reverse {
		start = After(start)
	}
	err = from.Scan(r.Table, start, r.Reverse, func(key string, record []byte) bool {
		id, inRange := strings.CutPrefix(key, r.Prefix)
		if inRange {
			ids = append(ids, id)
		}
		return inRange && visit(record) && len(ids) < batchSize
	})
	return ids, err
}

// MaxLimit is the most items on a page.
const MaxLimit = 1000

// Limit returns the number of items that p asks for.
func Limit(p model.Paging) (int, error) {
	const defaultLimit = 100
	if p.Limit < 0 || p.Limit > MaxLimit {
		return 0, reject.Invalid("limit", "must be from 1 to %d", MaxLimit)
	}
	return cmp.Or(p.Limit, defaultLimit), nil
}

// A Syncer is a Scanner that sees a change only once that is durable.
type Syncer interface {
	Scanner
	// Sync waits until all changes so far are durable.
	Sync(ctx context.Context) error
}

// List returns a page of a range, with every change that was made before the call.
// item makes a record into an item of the page, or returns nil to leave it out.
func List[R, T any](ctx context.Context, from Syncer, r Range, p model.Paging, item func(id string, record *R) (*T, error)) (model.Page[T], error) {
	return ListLarge(ctx, from, r, p, func(id string, record *R) (*T, int, error) {
		found, err := item(id, record)
		return found, 0, err
	})
}

// maxPageMemory is the bytes of items after which a page ends, even short of its limit.
const maxPageMemory = 16 << 20

// ListLarge is [List] for items that may be large. item also estimates the memory of each.
func ListLarge[R, T any](ctx context.Context, from Syncer, r Range, p model.Paging, item func(id string, record *R) (*T, int, error)) (model.Page[T], error) {
	page := model.Page[T]{Items: []T{}}
	limit, err := Limit(p)
	if err != nil {
		return page, err
	}
	if err := from.Sync(ctx); err != nil {
		return page, err
	}
	lastID, pageMemory := "", 0
	err = Each(ctx, from, r, p.After, func(id string, record *R) (bool, error) {
		found, memory, err := item(id, record)
		switch {
		case found == nil:
		case len(page.Items) == limit || pageMemory >= maxPageMemory:
			page.Next = lastID
		default:
			page.Items = append(page.Items, *found)
			lastID, pageMemory = id, pageMemory+memory
		}
		return page.Next == "", err
	})
	return page, err
}
