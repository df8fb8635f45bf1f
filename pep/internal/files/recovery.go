package files

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/internal/filepdp"
	"github.com/trucon/trucon/ucon"
)

var errOutcomeUnknown = errors.New("it is not yet known whether an earlier change of this path took place")

// Recover finishes or undoes the changes that a crash or an outage has left
// unfinished. Requests do not depend on it: each first does so for its own paths.
func (svc *Service) Recover(ctx context.Context) error {
	asked := time.Now()
	changes, err := svc.PDP.Abandoned(ctx)
	if err != nil {
		return err
	}
	svc.pending.forgetFinished(changes, asked)
	for _, change := range changes {
		// One that fails must not hold up the others. The first error is returned.
		if failure := svc.recoverChange(ctx, change); err == nil {
			err = failure
		}
	}
	return err
}

// recoverChange finishes or undoes an abandoned change, unless another gateway has.
func (svc *Service) recoverChange(ctx context.Context, change ucon.FileChange) error {
	h, err := svc.PDP.Lock(ctx, filepdp.View, filepdp.Claims(change)...)
	if err != nil {
		return err
	}
	defer h.Release()
	if !hasChange(h.Abandoned(), change.ID) {
		return nil
	}
	// In a cluster, a gateway that has lost its lock may not know that yet, and go on.
	assumeInFlight := svc.Clustered
	if assumeInFlight && isUpload(change) {
		if err := svc.Store.Withdraw(ctx, change.Steps[0].Identity); err != nil {
			return err
		}
		svc.pending.record(change.ID, false)
	}
	return svc.reconcile(ctx, h, change, assumeInFlight)
}

// isUpload reports whether a change is made by publishing staged content.
func isUpload(change ucon.FileChange) bool {
	return len(change.Steps) == 1 && change.Steps[0].Kind != ucon.MoveFile && change.Steps[0].Identity != ""
}

// reconcile asks storage which steps of a change took place, and makes the objects match.
func (svc *Service) reconcile(ctx context.Context, h filepdp.Hold, change ucon.FileChange, assumeInFlight bool) error {
	taken, err := svc.stepsTaken(ctx, change.Steps)
	if err != nil {
		svc.pending.restartWindow(change.ID)
		return err
	}
	// Any change but a removal is atomic in storage, so it is complete if its first step is.
	complete := len(taken) > 0 && taken[0] && change.Steps[0].Kind != ucon.DeleteFile
	if !complete && svc.pending.mayStillHappen(change.ID, assumeInFlight, svc.InFlightWindow) {
		return errOutcomeUnknown
	}
	return h.FinishFileChange(change.ID, taken)
}

func (svc *Service) stepsTaken(ctx context.Context, steps []ucon.FileStep) ([]bool, error) {
	taken := make([]bool, len(steps))
	for i, step := range steps {
		if i > 0 && step.Kind == ucon.MoveFile { // it moves with its folder, by one rename
			taken[i] = taken[0]
			continue
		}
		done, err := svc.stepTaken(ctx, step)
		if err != nil {
			return nil, err
		}
		taken[i] = done
	}
	return taken, nil
}

func (svc *Service) stepTaken(ctx context.Context, step ucon.FileStep) (bool, error) {
	e, err := find(ctx, svc.Store, Path(step.File.ID))
	switch {
	case step.Kind == ucon.DeleteFile:
		return !e.Exists, err
	case !e.Exists:
		return false, err
	case e.ID == step.Identity: // both are empty for a folder, which is made only at a free path
		return true, nil
	case step.Kind == ucon.MoveFile: // another program may have touched it since
		source, err := find(ctx, svc.Store, Path(step.From))
		return !source.Exists, err
	}
	return false, nil
}

// A pendingChange is what this process knows of an unfinished change beyond what is stored.
type pendingChange struct {
	// inFlight is set if storage may still carry the change out.
	inFlight bool
	// firstMissed is when storage was first found not to have done so.
	firstMissed time.Time
	recorded    time.Time
}

type pendingChanges struct {
	mu   sync.Mutex
	byID map[string]pendingChange
}

// record notes whether storage may still carry out a change that has been given up.
func (p *pendingChanges) record(id string, inFlight bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.byID[id] = pendingChange{inFlight: inFlight, recorded: time.Now()}
}

// mayStillHappen is called when storage has not carried a change out, and reports whether it
// still may. For a change that has not been recorded, assumeInFlight decides.
func (p *pendingChanges) mayStillHappen(id string, assumeInFlight bool, window time.Duration) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	change, known := p.byID[id]
	if !known {
		change = pendingChange{inFlight: assumeInFlight, recorded: now}
	}
	if change.firstMissed.IsZero() {
		change.firstMissed = now
	}
	p.byID[id] = change
	return change.inFlight && now.Sub(change.firstMissed) < window
}

// restartWindow is called when storage has not answered. The window counts from when
// it answers again.
func (p *pendingChanges) restartWindow(id string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if change, known := p.byID[id]; known {
		change.firstMissed = time.Time{}
		p.byID[id] = change
	}
}

// forgetFinished forgets the changes that some gateway has finished, given those that were
// abandoned at the time asked. One recorded just before may not have been abandoned yet.
func (p *pendingChanges) forgetFinished(abandoned []ucon.FileChange, asked time.Time) {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.byID, func(id string, change pendingChange) bool {
		return asked.Sub(change.recorded) > time.Minute && !hasChange(abandoned, id)
	})
}

func hasChange(changes []ucon.FileChange, id string) bool {
	return slices.ContainsFunc(changes, func(change ucon.FileChange) bool { return change.ID == id })
}
