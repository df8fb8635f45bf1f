package pathlock_test

import (
	"errors"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/filepdp/pathlock"
)

func TestAWaiterHoldsUpOthersForOneTurn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		table, start := pathlock.Table{Timeout: time.Minute, RequeueAfter: time.Second}, time.Now()
		change := func(p string, want error, after time.Duration) {
			_, err := table.Lock(t.Context(), pathlock.Claim{Path: p, Mode: pathlock.Change})
			if took := time.Since(start); !errors.Is(err, want) || took != after {
				t.Errorf("%s: got %v after %v, want %v after %v", p, err, took, want, after)
			}
		}
		change("/files/a/d/long", nil, 0)
		go change("/files/a/d", pathlock.ErrBusy, time.Minute)
		time.Sleep(table.RequeueAfter / 2) // or both turns would end in one instant, in either order
		change("/files/a/d/other", nil, time.Second)
		time.Sleep(time.Minute)
	})
}
