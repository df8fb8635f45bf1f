package files

import (
	"context"
	"slices"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/ucon"
)

// A Relocation asks for a copy or a move.
type Relocation struct {
	From, To Path
	// Move is set for a move, and unset for a copy.
	Move bool
	// Overwrite allows replacing what is at To.
	Overwrite bool
	// Shallow copies a folder without what is in it.
	Shallow bool
	// Precondition is checked against the source.
	Precondition Precondition
}

// A pair is the source and the target of one file or folder in a relocation.
type pair struct {
	source Entry
	target
}

func (p *pair) writeAccess() ucon.FileAccess {
	a := writeAccess(&p.entry, p.source.Size)
	a.From = string(p.source.Path)
	return a
}

// Relocate copies or moves, if the caller is permitted all of it. created is set
// if nothing was at the destination.
func (svc *Service) Relocate(ctx context.Context, c ucon.Caller, r Relocation) (created bool, err error) {
	if r.From.Root() != r.To.Root() || r.From.Contains(r.To) || r.To.Contains(r.From) {
		return false, ErrOverlap
	}
	source := pathlock.ReadAll
	if r.Move {
		source = pathlock.Change
	}
	err = svc.withLock(ctx, filepdp.Work, append(claim(r.From, source), claim(r.To, pathlock.Change)...), func(h *hold) (err error) {
		created, err = svc.relocate(ctx, h, c, r)
		return err
	})
	return created, err
}

func (svc *Service) relocate(ctx context.Context, h *hold, c ucon.Caller, r Relocation) (created bool, err error) {
	pairs, replaced, err := svc.collectPairs(ctx, c, r)
	if err != nil {
		return false, err
	}
	clearing, uses := svc.planClearing(h, replaced, pairs), usesOf(pairs, r.Move)
	if err := svc.PDP.DecideFiles(ctx, c, slices.Concat(clearing.uses, uses)...); err != nil {
		return false, err
	}
	if err := r.Precondition(pairs[0].source); err != nil {
		return false, err
	}
	if !r.Move { // before anything at the destination is deleted
		if err := svc.Store.CheckRoom(sizeOf(pairs)); err != nil {
			return false, err
		}
	}
	if clearing.act != nil {
		if err := svc.apply(ctx, h, c, clearing); err != nil {
			return false, err
		}
	}
	if r.Move {
		return !pairs[0].entry.Exists, svc.move(ctx, h, c, pairs, uses)
	}
	return !pairs[0].entry.Exists, svc.copy(ctx, h, c, pairs)
}

// collectPairs finds what is to be relocated, and what must first be deleted at the
// destination. A file that replaces a file needs no delete.
func (svc *Service) collectPairs(ctx context.Context, c ucon.Caller, r Relocation) (_ []pair, replaced []Entry, err error) {
	var top pair
	top.source, err = svc.findExisting(ctx, c, r.From)
	if err != nil {
		return nil, nil, err
	}
	top.target, err = svc.target(ctx, r.To)
	if err != nil {
		return nil, nil, err
	}
	obstacle := top.checkParent()
	if !top.entry.Exists {
		top.entry.IsDir = top.source.IsDir
	} else if !r.Overwrite {
		obstacle = ErrExists
	}
	if err := svc.revealIfPermitted(ctx, c, obstacle, readAccess(&top.source), writeAccess(&top.entry, top.source.Size)); err != nil {
		return nil, nil, err
	}
	sources := []Entry{top.source}
	if !r.Shallow {
		sources, err = svc.walk(ctx, c, top.source, readAccess(&top.source))
	}
	if err == nil && top.entry.Exists && (top.entry.IsDir || top.source.IsDir) {
		replaced, err = svc.walk(ctx, c, top.entry, deleteAccess(&top.entry))
	}
	if err != nil {
		return nil, nil, err
	}
	return pairUp(top, sources[1:], replaced), replaced, nil
}

// pairUp gives each source below the top its target, as that is before anything changes.
func pairUp(top pair, sources, replaced []Entry) []pair {
	byPath := make(map[Path]Entry, len(replaced))
	for _, e := range replaced {
		byPath[e.Path] = e
	}
	pairs := append(make([]pair, 0, 1+len(sources)), top)
	for _, source := range sources {
		p := source.Path.Moved(top.source.Path, top.entry.Path)
		e, exists := byPath[p]
		if !exists {
			e.Path, e.IsDir = p, source.IsDir
		}
		e.Stored = top.entry.Stored + source.Stored[len(top.source.Stored):]
		pairs = append(pairs, pair{source, target{entry: e}})
	}
	return pairs
}

// planClearing plans to delete what is replaced. A path that is filled again keeps its labels.
func (svc *Service) planClearing(h *hold, replaced []Entry, pairs []pair) plan {
	if len(replaced) == 0 {
		return plan{}
	}
	refilled := make(map[string]bool, len(pairs))
	for i := range pairs {
		refilled[string(pairs[i].entry.Path)] = true
	}
	p := svc.planRemoval(h, replaced)
	p.steps = slices.DeleteFunc(p.steps, func(step ucon.FileStep) bool { return refilled[step.File.ID] })
	return p
}

func sizeOf(pairs []pair) (size int64) {
	for i := range pairs {
		size += pairs[i].source.Size
	}
	return size
}

func usesOf(pairs []pair, move bool) (uses []ucon.FileAccess) {
	for i := range pairs {
		p := &pairs[i]
		uses = append(uses, readAccess(&p.source), p.writeAccess())
		if move {
			uses = append(uses, deleteAccess(&p.source))
		}
	}
	return uses
}

func (svc *Service) move(ctx context.Context, h *hold, c ucon.Caller, pairs []pair, uses []ucon.FileAccess) error {
	top := pairs[0]
	p := plan{uses: uses, act: func(ctx context.Context) error {
		return svc.Store.Rename(ctx, top.source.Stored, top.entry.Stored, top.entry.Exists)
	}}
	for i := range pairs {
		p.steps = append(p.steps, pairs[i].step(ucon.MoveFile, pairs[i].source.Info, string(pairs[i].source.Path)))
	}
	p.scope = scopeOf(p.steps[0])
	return svc.apply(ctx, h, c, p)
}

// copy stops at the first failure. What it has copied by then is whole and labelled.
func (svc *Service) copy(ctx context.Context, h *hold, c ucon.Caller, pairs []pair) error {
	h.committed = true // even if no answer comes to the first call
	for i := range pairs {
		p := &pairs[i]
		var err error
		if p.source.IsDir {
			err = svc.makeFolder(ctx, h, c, p.target, string(p.source.Path), readAccess(&p.source), p.writeAccess())
		} else {
			err = svc.copyFile(ctx, h, c, p)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// copyFile is a download and an upload, each in a session that counts the bytes.
func (svc *Service) copyFile(ctx context.Context, h *hold, c ucon.Caller, p *pair) error {
	from, err := svc.open(h, svc.newSession(ctx, c, svc.sessionID()), p.source)
	if err != nil {
		return err
	}
	defer from.Close()
	s := svc.newSession(from.session.Context(), c, svc.sessionID())
	defer s.Cancel(nil)
	if err := s.start(h, p.writeAccess()); err != nil {
		return err
	}
	defer s.end()
	staged, err := svc.Store.Stage(s.Context())
	if err != nil {
		return s.causeOr(err)
	}
	defer staged.Discard() //nolint:errcheck // it is swept later
	// Storage is interrupted by the sessions' contexts.
	if err := s.writeStaged(staged, meteredReader{from.file, from.session}, func() {}); err != nil {
		return err
	}
	return s.causeOr(svc.publish(h, s, staged, p.target, p.writeAccess()))
}
