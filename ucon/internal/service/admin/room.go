package admin

import (
	"slices"

	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/ledger"
	"github.com/trucon/trucon/ucon/internal/partition"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
)

// requireRoom rejects a change that only adds, by about that many bytes, if room in the store
// would then be short. It may do I/O, so it comes before the transaction.
func requireRoom(s *partition.State, bytes int) error {
	// The backlog is read first, so that a commit in between counts twice rather than not at all.
	// A store leaves up to half of each page empty.
	if needed := 2 * int64(bytes+s.Journal.Backlog()); s.Room() <= needed {
		return reject.NoRoom(model.LimitDisk, "the server's disk is nearly full, and what is left is kept for decisions, revocations and deletions")
	}
	return nil
}

// needsRoom reports whether a change makes an entity, or adds much to one. Any other may well
// take rights away, and is made however short room is.
func needsRoom(old, next *directory.Entity) bool {
	return old == nil || slices.ContainsFunc(next.Tenants(), func(tenant string) bool {
		return next.SizeIn(tenant)-old.SizeIn(tenant) > ledger.SmallGrowth
	})
}
