package quota

import (
	"sync/atomic"
	"time"

	"github.com/trucon/trucon/ucon/model"
)

// A Bucket is a token bucket that holds one second's worth, so that a whole second's requests
// may come at once. It keeps only the time at which it will be full again, as the generic cell
// rate algorithm does, and so needs no lock. The zero Bucket is full.
type Bucket struct {
	// fullAt is in Unix nanoseconds.
	fullAt atomic.Int64
	// taken has the present second and the one before, each at the index of its last bit: the
	// Unix second in the upper half, and the number of tokens in the lower.
	taken [2]atomic.Uint64
}

// Take takes a token from a bucket that gains perSecond, or else returns how long that takes.
// recent is a time that the caller has at hand, so that the clock is read only near the limit.
func (b *Bucket) Take(perSecond int64, recent time.Time, clock func() time.Time) (wait time.Duration) {
	switch perSecond {
	case model.NoLimit:
	case 0:
		return time.Second
	default:
		cost := int64(time.Second) / perSecond
		if b.take(cost, recent.UnixNano(), false) > 0 {
			wait = b.take(cost, clock().UnixNano(), true)
		}
	}
	if wait == 0 {
		b.count(recent.Unix())
	}
	return wait
}

func (b *Bucket) take(cost, now int64, isFresh bool) (wait time.Duration) {
	const depth = int64(time.Second)
	for {
		old := b.fullAt.Load()
		next := max(old, now) + cost
		switch {
		case next-now <= depth:
			if b.fullAt.CompareAndSwap(old, next) {
				return 0
			}
		case isFresh && old-now > 2*depth: // The clock has been set back.
			b.fullAt.CompareAndSwap(old, now+depth)
		default:
			return time.Duration(next - now - depth)
		}
	}
}

func (b *Bucket) count(second int64) {
	slot, stamp := &b.taken[second&1], uint64(second)<<32
	if old := slot.Load(); old>>32 != stamp>>32 {
		slot.CompareAndSwap(old, stamp)
	}
	slot.Add(1)
}

// LastSecond returns how many tokens were taken in the last whole second.
func (b *Bucket) LastSecond(now time.Time) int64 {
	second := now.Unix() - 1
	if taken := b.taken[second&1].Load(); uint32(taken>>32) == uint32(second) {
		return int64(uint32(taken))
	}
	return 0
}
