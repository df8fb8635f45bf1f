package files

import (
	"cmp"
	"context"
	"slices"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/internal/filepdp/pathlock"
	"github.com/trucon/trucon/pep/internal/names"
	"github.com/trucon/trucon/ucon"
)

// A Relocation asks for a copy or a move.
type Relocation struct {
	From, To names.Path
	// Move takes the source away.
	Move bool
	// Overwrite allows for something being at To.
	Overwrite bool
	// Shallow copies a folder without what is in it.
	Shallow bool
	// Guard is asked about the source.
	Guard Guard
}

// A pair is one file or folder of a relocation.
type pair struct {
	source names.Entry
	target
}

func (p *pair) write() ucon.FileAccess {
	a := writing(&p.entry, p.source.Size)
	a.From = string(p.source.Path)
	return a
}

// Relocate copies or moves, if the caller is permitted all of it. created is set
// if nothing was at the destination.
func (v *Vault) Relocate(ctx context.Context, c ucon.Caller, r Relocation) (created bool, err error) {
	if r.From.Root() != r.To.Root() || r.From.Holds(r.To) || r.To.Holds(r.From) {
		return false, ErrOverlap
	}
	source := pathlock.ReadAll
	if r.Move {
		source = pathlock.Change
	}
	err = v.under(ctx, filepdp.Work, append(claim(r.From, source), claim(r.To, pathlock.Change)...), func(h *hold) (err error) {
		created, err = v.relocate(ctx, h, c, r)
		return err
	})
	return created, err
}

func (v *Vault) relocate(ctx context.Context, h *hold, c ucon.Caller, r Relocation) (created bool, err error) {
	pairs, replaced, err := v.survey(ctx, c, r)
	if err != nil {
		return false, err
	}
	clearing, uses := v.clearing(h, replaced, pairs), usesOf(pairs, r.Move)
	if err := cmp.Or(v.PDP.DecideFiles(ctx, c, slices.Concat(clearing.uses, uses)...), r.Guard(pairs[0].source)); err != nil {
		return false, err
	}
	if clearing.act != nil {
		if err := v.apply(ctx, h, c, clearing); err != nil {
			return false, err
		}
	}
	if r.Move {
		return !pairs[0].entry.Exists, v.move(ctx, h, c, pairs, uses)
	}
	return !pairs[0].entry.Exists, v.copy(ctx, h, c, pairs)
}

// survey finds what is to be relocated, and what must be deleted to make room.
// A file that takes a file's place needs no room made.
func (v *Vault) survey(ctx context.Context, c ucon.Caller, r Relocation) (_ []pair, replaced []names.Entry, err error) {
	var top pair
	if top.source, err = v.existing(ctx, c, r.From); err != nil {
		return nil, nil, err
	}
	if top.target, err = v.target(ctx, r.To); err != nil {
		return nil, nil, err
	}
	obstacle := top.checkParent()
	if !top.entry.Exists {
		top.entry.IsDir = top.source.IsDir
	} else if !r.Overwrite {
		obstacle = ErrExists
	}
	if err := v.obstructed(ctx, c, obstacle, seeing(&top.source), writing(&top.entry, top.source.Size)); err != nil {
		return nil, nil, err
	}
	sources := []names.Entry{top.source}
	if !r.Shallow {
		sources, err = v.walk(ctx, c, top.source, seeing(&top.source))
	}
	if err == nil && top.entry.Exists && (top.entry.IsDir || top.source.IsDir) {
		replaced, err = v.walk(ctx, c, top.entry, deleting(&top.entry))
	}
	if err != nil {
		return nil, nil, err
	}
	return pairUp(top, sources[1:], replaced), replaced, nil
}

// pairUp gives each source below the top its target, as that is before anything changes.
func pairUp(top pair, sources, replaced []names.Entry) []pair {
	occupants := make(map[names.Path]names.Entry, len(replaced))
	for _, e := range replaced {
		occupants[e.Path] = e
	}
	pairs := append(make([]pair, 0, 1+len(sources)), top)
	for _, source := range sources {
		p := source.Path.Moved(top.source.Path, top.entry.Path)
		e, occupied := occupants[p]
		if !occupied {
			e.Path, e.IsDir = p, source.IsDir
		}
		e.Stored = top.entry.Stored + source.Stored[len(top.source.Stored):]
		pairs = append(pairs, pair{source, target{entry: e}})
	}
	return pairs
}

// clearing plans to make room. A path that is filled again keeps its labels.
func (v *Vault) clearing(h *hold, replaced []names.Entry, pairs []pair) plan {
	if len(replaced) == 0 {
		return plan{}
	}
	refilled := make(map[string]bool, len(pairs))
	for i := range pairs {
		refilled[string(pairs[i].entry.Path)] = true
	}
	p := v.removal(h, replaced)
	p.steps = slices.DeleteFunc(p.steps, func(step ucon.FileStep) bool { return refilled[step.File.ID] })
	return p
}

func usesOf(pairs []pair, move bool) (uses []ucon.FileAccess) {
	for i := range pairs {
		p := &pairs[i]
		if uses = append(uses, seeing(&p.source), p.write()); move {
			uses = append(uses, deleting(&p.source))
		}
	}
	return uses
}

func (v *Vault) move(ctx context.Context, h *hold, c ucon.Caller, pairs []pair, uses []ucon.FileAccess) error {
	top := pairs[0]
	p := plan{uses: uses, act: func(ctx context.Context) error {
		return v.Store.Rename(ctx, top.source.Stored, top.entry.Stored, top.entry.Exists)
	}}
	for i := range pairs {
		p.steps = append(p.steps, pairs[i].step(ucon.MoveFile, pairs[i].source.Info, string(pairs[i].source.Path)))
	}
	p.scope = scopeOf(p.steps[0])
	return v.apply(ctx, h, c, p)
}
