package files

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/trucon/trucon/ucon"
)

// A doubt is what a Vault knows of an unfinished change beyond what is stored.
type doubt struct {
	// pending is set if storage may still carry it out, and firstLook is when it was
	// first found not to have.
	pending   bool
	firstLook time.Time
	noted     time.Time
}

type doubts struct {
	mu       sync.Mutex
	byChange map[string]doubt
}

// note says whether a change that the Vault itself has given up may still take place.
func (d *doubts) note(id string, pending bool) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.byChange[id] = doubt{pending: pending, noted: time.Now()}
}

// remain takes word that storage has not carried a change out, and reports whether it
// still may. presumed goes for a change that has not been noted.
func (d *doubts) remain(id string, presumed bool, patience time.Duration) bool {
	d.mu.Lock()
	defer d.mu.Unlock()
	now := time.Now()
	known := cmp.Or(d.byChange[id], doubt{pending: presumed, noted: now})
	known.firstLook = cmp.Or(known.firstLook, now)
	d.byChange[id] = known
	return known.pending && now.Sub(known.firstLook) < patience
}

// renew starts the wait anew, since storage has not answered.
func (d *doubts) renew(id string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if known, noted := d.byChange[id]; noted {
		known.firstLook = time.Time{}
		d.byChange[id] = known
	}
}

// keep forgets the changes that are finished, by whichever gateway. One that was noted
// a moment before asked may not have been abandoned yet.
func (d *doubts) keep(abandoned []ucon.FileChange, asked time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	maps.DeleteFunc(d.byChange, func(id string, known doubt) bool {
		return asked.Sub(known.noted) > time.Minute && !hasChange(abandoned, id)
	})
}

func hasChange(changes []ucon.FileChange, id string) bool {
	return slices.ContainsFunc(changes, func(change ucon.FileChange) bool { return change.ID == id })
}
