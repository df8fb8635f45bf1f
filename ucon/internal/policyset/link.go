package policyset

import (
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/finder"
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
	// timer is set by [Set.Succeed].
	timer atomic.Pointer[time.Timer]
}

func newLink(engine *xacml.Engine, build func() (*finder.Finder, error)) *link {
	l := &link{engine: engine, result: sync.OnceValues(build)}
	l.actions = sync.OnceValue(func() []string {
		linked, err := l.result()
		if err != nil {
			return nil
		}
		return linked.PDP().StringsComparedWith(xacml.Action, xacml.ActionID)
	})
	return l
}

// linkErr links s if need be, and returns why that fails.
func (s *Set) linkErr() error {
	if s.IsEmpty() {
		return nil
	}
	_, err := s.link.result()
	return err
}

// linkDelay is how long a Set must have been in force to be linked in the background. So a
// series of uploads is linked once, at its end.
const linkDelay = 100 * time.Millisecond

// Succeed is called when a tenant's Set takes the place of old. It has s linked in the
// background, so that the next decision need not wait for that. It does not block.
func (s *Set) Succeed(old *Set, tenant string, log *slog.Logger) {
	if s.link == old.link {
		return
	}
	if !old.IsEmpty() {
		if timer := old.link.timer.Swap(nil); timer != nil {
			timer.Stop()
		}
	}
	if s.IsEmpty() {
		return
	}
	s.link.timer.Store(time.AfterFunc(linkDelay, func() {
		if err := s.linkErr(); err != nil {
			log.Error("a tenant's policies do not link with the operator's, and are Indeterminate", "tenant", tenant, "error", err)
		}
	}))
}
