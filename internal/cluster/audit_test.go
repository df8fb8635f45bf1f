package cluster

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/trucon/trucon/internal/cluster/outage"
	"github.com/trucon/trucon/ucon"
)

func TestBatcherDeliversEachRecordOnceAndReportsItsOutcome(t *testing.T) {
	var delivered []string
	numbers := map[uint64]bool{}
	batcher := auditBatcher{deliver: func(sent ucon.AuditBatch) error {
		b, err := decodeBatch(encodeBatch(sent))
		if err != nil || numbers[b.Number] || len(b.Records) > maxMessage {
			t.Errorf("batch %d of %d bytes: %v", b.Number, len(b.Records), err)
		}
		numbers[b.Number] = true
		if b.Number%3 == 1 {
			return errors.New("lost")
		}
		for line := range strings.Lines(string(b.Records)) {
			var second int64
			if _, err := fmt.Sscan(line, &second); err != nil || second < b.Earliest.Unix() || second > b.Latest.Unix() {
				t.Errorf("the second %d is not from %v to %v", second, b.Earliest, b.Latest)
			}
			delivered = append(delivered, line)
		}
		return nil
	}}
	var callers sync.WaitGroup
	acknowledged := make([]string, 200)
	for n := range acknowledged {
		callers.Go(func() {
			line := fmt.Sprintln(n, strings.Repeat("x", 20_000))
			if batcher.add([]byte(line), time.Unix(int64(n), 0)) == nil {
				acknowledged[n] = line
			}
		})
	}
	callers.Wait()
	acknowledged = slices.DeleteFunc(acknowledged, func(line string) bool { return line == "" })
	slices.Sort(acknowledged)
	slices.Sort(delivered)
	if !slices.Equal(acknowledged, delivered) || len(acknowledged) == 0 || len(acknowledged) == 200 {
		t.Errorf("%d were acknowledged, and %d were delivered", len(acknowledged), len(delivered))
	}
}

func TestAPanicInADeliveryFailsItsBatchAndNoOther(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		batcher := auditBatcher{deliver: func(b ucon.AuditBatch) error {
			if b.Number == 1 {
				panic("broken")
			}
			return nil
		}}
		first, _ := batcher.appendToOpen([]byte("first\n"), time.Now())
		outcome := make(chan error)
		go func() { outcome <- batcher.add([]byte("second\n"), time.Now()) }()
		synctest.Wait()
		func() {
			defer func() { _ = recover() }()
			batcher.send(first)
		}()
		if err := <-outcome; !errors.Is(err, outage.ErrNotAudited) {
			t.Errorf("a record in the same batch got %v", err)
		}
		if err := batcher.add([]byte("third\n"), time.Now()); err != nil {
			t.Errorf("a record in the next batch got %v", err)
		}
	})
}
