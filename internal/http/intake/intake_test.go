package intake

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/ucon"
)

const draftBytes = 12 << 20

// A connection sends a body of zeros. It stops after stallAfter bytes, until its deadline is set.
type connection struct {
	*httptest.ResponseRecorder
	size, stallAfter, sent int
	timedOut               chan struct{}
	once                   sync.Once
}

func (c *connection) Read(p []byte) (int, error) {
	if c.sent == c.size {
		return 0, io.EOF
	}
	if c.sent == c.stallAfter {
		<-c.timedOut
		return 0, os.ErrDeadlineExceeded
	}
	n := min(len(p), c.stallAfter-c.sent)
	c.sent += n
	return n, nil
}

func (c *connection) SetReadDeadline(time.Time) error {
	c.once.Do(func() { close(c.timedOut) })
	return nil
}

func connect(size, stallAfter int) *connection {
	return &connection{ResponseRecorder: httptest.NewRecorder(), size: size, stallAfter: stallAfter, timedOut: make(chan struct{})}
}

// handle reads c's body, and works on it for a time.
func (c *connection) handle(b *Budget, tenant string, declared bool, work time.Duration) error {
	r := httptest.NewRequest(http.MethodPost, "/", c)
	if declared {
		r.ContentLength = int64(c.size)
	}
	_, r, release := b.Guard(c, r, tenant, 16<<20)
	defer release()
	if _, err := io.Copy(io.Discard, r.Body); err != nil {
		return err
	}
	time.Sleep(work)
	return nil
}

func wantPrompt(t *testing.T, b *Budget, tenant string, size int, declared bool, within time.Duration) {
	t.Helper()
	began := time.Now()
	if err := connect(size, size).handle(b, tenant, declared, 0); err != nil || time.Since(began) > within {
		t.Errorf("%d bytes of %s took %v: %v", size, tenant, time.Since(began), err)
	}
}

func TestATenantsLargeBodiesAreReadInTurn(t *testing.T) {
	for _, declared := range []bool{true, false} {
		synctest.Test(t, func(t *testing.T) {
			var b Budget
			var calls sync.WaitGroup
			var all []*connection
			for range 8 {
				c := connect(draftBytes, draftBytes)
				all = append(all, c)
				calls.Go(func() {
					if err := c.handle(&b, "a", declared, time.Second); err != nil {
						t.Error(err)
					}
				})
			}
			synctest.Wait()
			read := 0
			for _, c := range all {
				read += c.sent
			}
			if read != draftBytes+7*(smallBody+1) {
				t.Errorf("%d bytes have been read", read)
			}
			wantPrompt(t, &b, "a", smallBody, declared, 0)
			wantPrompt(t, &b, "b", draftBytes, declared, 0)
			calls.Wait()
			if len(b.granted)+len(b.waiting) > 0 {
				t.Error("room has not been given back")
			}
		})
	}
}

func TestABodyThatFindsNoRoomIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b Budget
		var calls sync.WaitGroup
		defer calls.Wait()
		for i := range totalBytes / draftBytes {
			calls.Go(func() {
				if err := connect(draftBytes, draftBytes).handle(&b, strconv.Itoa(i), true, time.Minute); err != nil {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		began := time.Now()
		err := connect(draftBytes, draftBytes).handle(&b, "late", true, 0)
		if !errors.Is(err, ucon.ErrOverLimit) || time.Since(began) != maxWait {
			t.Errorf("after %v: %v", time.Since(began), err)
		}
	})
}

func TestSlowSendersGiveWayOnlyToAnotherTenant(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var b Budget
		errs := make(chan error, 100)
		var stalled []*connection
		stall := func(tenant string) {
			c := connect(draftBytes, draftBytes-1)
			stalled = append(stalled, c)
			go func() { errs <- c.handle(&b, tenant, true, 0) }()
			synctest.Wait()
		}
		for i := range totalBytes / draftBytes {
			stall(strconv.Itoa(i))
		}
		stall("0")
		time.Sleep(2 * slowAfter)
		if len(errs) > 0 {
			t.Errorf("cut off while no other tenant waits: %v", <-errs)
		}
		wantPrompt(t, &b, "b", draftBytes, true, slowAfter/4)
		if err := <-errs; !errors.Is(err, os.ErrDeadlineExceeded) {
			t.Errorf("a slow sender got %v", err)
		}
		for _, c := range stalled {
			_ = c.SetReadDeadline(time.Time{})
		}
	})
}

func TestAStreamGivesItsRoomBackAfterEachPart(t *testing.T) {
	var b Budget
	r := httptest.NewRequest(http.MethodPost, "/", bytes.NewReader(make([]byte, 4<<20)))
	_, r, release := b.Guard(httptest.NewRecorder(), r, "a", 1<<20)
	for range 4 {
		_, err := io.CopyN(io.Discard, r.Body, 1<<20)
		_, during := b.held()
		release()
		if _, after := b.held(); err != nil || during != 1<<20 || after != 0 {
			t.Fatalf("it holds %d and then %d: %v", during, after, err)
		}
	}
}
