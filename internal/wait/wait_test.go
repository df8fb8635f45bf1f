package wait

import (
	"context"
	"testing"
	"testing/synctest"
	"time"
)

func TestSleep(t *testing.T) {
	for _, tt := range []struct {
		name                 string
		timeout, sleep, took time.Duration
		live                 bool
	}{
		{"the time passes", time.Hour, time.Minute, time.Minute, true},
		{"the context ends", time.Second, time.Minute, time.Second, false},
		{"both have already", 0, 0, 0, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), tt.timeout)
			defer cancel()
			start := time.Now()
			live := Sleep(ctx, tt.sleep)
			if took := time.Since(start); live != tt.live || took != tt.took {
				t.Errorf("%s: Sleep = %t after %v, want %t after %v", tt.name, live, took, tt.live, tt.took)
			}
		})
	}
}

func TestUntilEitherEndsWithTheEarlier(t *testing.T) {
	for _, timeouts := range [][2]time.Duration{{time.Second, time.Hour}, {time.Hour, time.Second}} {
		synctest.Test(t, func(t *testing.T) {
			first, cancelFirst := context.WithTimeout(t.Context(), timeouts[0])
			defer cancelFirst()
			second, cancelSecond := context.WithTimeout(t.Context(), timeouts[1])
			defer cancelSecond()
			ctx, cancel := UntilEither(first, second)
			defer cancel()
			start := time.Now()
			<-ctx.Done()
			if took := time.Since(start); took != time.Second {
				t.Errorf("with the time-outs %v it ended after %v, want 1s", timeouts, took)
			}
		})
	}
}

func TestBackoffDoublesUpToItsLimit(t *testing.T) {
	b := Backoff{Limit: 500 * time.Millisecond}
	for range 100 {
		for _, most := range []time.Duration{100, 200, 400, 500, 500} {
			most *= time.Millisecond
			if got := b.Next(); got < most/2 || got > most {
				t.Fatalf("Next = %v, want %v to %v", got, most/2, most)
			}
		}
		b.Reset()
	}
}
