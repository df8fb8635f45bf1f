package storage

import (
	"context"
	"fmt"
	"sync"
	"time"
)

// lockPatience keeps callers from queueing up behind a back end that does not answer.
const lockPatience = 5 * time.Second

// pathLocks makes checking a path and then taking it one step.
type pathLocks struct {
	held sync.Map // path to a channel that is closed on release
}

func (l *pathLocks) lock(ctx context.Context, path string) (unlock func(), err error) {
	mine := make(chan struct{})
	timeout := time.After(lockPatience)
	for {
		theirs, taken := l.held.LoadOrStore(path, mine)
		if !taken {
			return func() {
				l.held.Delete(path)
				close(mine)
			}, nil
		}
		select {
		case <-theirs.(chan struct{}):
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-timeout:
			return nil, fmt.Errorf("%w: other changes of this path take too long", ErrUnavailable)
		}
	}
}
