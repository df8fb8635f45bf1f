package ucon

import (
	"cmp"
	"strings"
)

// Paging asks for a part of a list.
type Paging struct {
	// After is the Next of the page before, or empty for the first.
	After string
	// Limit is from 1 to 1,000. Zero means 100.
	Limit int
}

// A Page is a part of a list.
type Page[T any] struct {
	Items []T `json:"items"`
	// Next is empty on the last page.
	Next string `json:"next,omitempty"`
}

const (
	defaultLimit = 100
	maxLimit     = 1000
)

func (p Paging) limit() (int, error) {
	if p.Limit < 0 || p.Limit > maxLimit {
		return 0, invalid("limit", "must be from 1 to %d", maxLimit)
	}
	return cmp.Or(p.Limit, defaultLimit), nil
}

// list returns a page of the records under a prefix. show returns nil for one
// that is to be left out.
func list[R, T any](s *Service, table, prefix string, p Paging, show func(id string, record *R) (*T, error)) (Page[T], error) {
	return listFrom(s, s.store, table, prefix, p, show)
}

// backwards is a Store in which each goes through a whole table from its end.
type backwards struct{ Store }

func (b backwards) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	return b.Store.Scan(table, strings.TrimSuffix(from, separator), !reverse, visit)
}

func listFrom[R, T any](s *Service, store Store, table, prefix string, p Paging, show func(id string, record *R) (*T, error)) (Page[T], error) {
	page := Page[T]{Items: []T{}}
	limit, err := p.limit()
	if err != nil {
		return page, err
	}
	if err := s.journal.Sync(); err != nil {
		return page, err
	}
	last := ""
	err = each(store, table, prefix, p.After, func(id string, record *R) (bool, error) {
		item, err := show(id, record)
		switch {
		case item == nil:
		case len(page.Items) == limit:
			page.Next = last
		default:
			page.Items, last = append(page.Items, *item), id
		}
		return page.Next == "", err
	})
	return page, err
}
