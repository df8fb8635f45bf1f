package policyset

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml"
)

// A link is the linked form of a Set. It is made once, by whoever needs it first.
type link struct {
	engine  *xacml.Engine
	result  func() (*finder.Finder, error)
	actions func() []string
	// generation counts the operator's links. A tenant's has that of the one it refers to.
	generation int
	// selfContained is set once it is known that no reference leads to the operator's policies.
	selfContained atomic.Bool
	// inUse is set once a decision has asked for it.
	inUse atomic.Bool
	// done is set once result no longer takes time.
	done atomic.Bool
}

func newLink(engine *xacml.Engine, build func() (*finder.Finder, error)) *link {
	l := &link{engine: engine}
	l.result = sync.OnceValues(func() (*finder.Finder, error) {
		defer l.done.Store(true)
		return build()
	})
	l.actions = sync.OnceValue(func() []string {
		linked, err := l.result()
		if err != nil {
			return nil
		}
		return linked.PDP().StringsComparedWith(xacml.Action, xacml.ActionID)
	})
	return l
}

// AwaitsLink reports whether a decision by a tenant's Set would first have to wait for its link.
func (s *Set) AwaitsLink() bool { return !s.IsEmpty() && !s.link.done.Load() }

// linkErr links s if need be, and returns why that fails.
func (s *Set) linkErr() error {
	if s.IsEmpty() {
		return nil
	}
	_, err := s.link.result()
	return err
}

func (s *Set) links() bool { return s.linkErr() == nil }

// linkDelay is how long a Set must have been in force to be linked in the background. So a
// series of uploads is linked once, at its end.
const linkDelay = 100 * time.Millisecond

// A Background links one tenant's Set before a decision needs it, one link at a time. The
// zero Background is ready for use.
type Background struct {
	latest  atomic.Pointer[Set]
	timer   atomic.Pointer[time.Timer]
	linking sync.Mutex
}

// Schedule is told of each Set that the tenant has in force, by one caller at a time. It does
// not block. The link is charged to work, and its error is logged. None begins once ctx, which
// must be the same in each call, has ended.
func (b *Background) Schedule(ctx context.Context, s *Set, tenant string, work *fair.Account, log *slog.Logger) {
	old := b.latest.Swap(s)
	if s.IsEmpty() || old != nil && s.DecidesAs(old) {
		return
	}
	if timer := b.timer.Load(); timer != nil {
		timer.Reset(linkDelay)
		return
	}
	b.timer.Store(time.AfterFunc(linkDelay, func() {
		if err := b.link(ctx, work); err != nil {
			log.Error("a tenant's policies do not link with the operator's, and are Indeterminate", "tenant", tenant, "error", err)
		}
	}))
}

func (b *Background) link(ctx context.Context, work *fair.Account) error {
	if ctx.Err() != nil {
		return nil
	}
	if !b.linking.TryLock() { // An earlier Set is still being linked.
		b.timer.Load().Reset(linkDelay)
		return nil
	}
	defer b.linking.Unlock()
	if b.latest.Load().AwaitsLink() {
		job := work.Begin(ctx, fair.Background)
		defer job.End()
		if job.TakeSlot() != nil { // Such a Job is never refused, so ctx has ended.
			return nil
		}
	}
	return b.latest.Load().linkErr()
}
