package cluster

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon"
)

func TestOutboxDeliversEachRecordOnceAndTellsItsOutcome(t *testing.T) {
	var delivered []string
	failure, numbers := errors.New("lost"), map[uint64]bool{}
	o := outbox{deliver: func(sent ucon.AuditBatch) error {
		b, err := decodeBatch(encodeBatch(sent))
		if err != nil || numbers[b.Number] || len(b.Records) > maxMessage {
			t.Errorf("batch %d of %d bytes: %v", b.Number, len(b.Records), err)
		}
		if numbers[b.Number] = true; b.Number%3 == 1 {
			return failure
		}
		for line := range strings.Lines(string(b.Records)) {
			var second int64
			if _, _ = fmt.Sscan(line, &second); second < b.Earliest.Unix() || second > b.Latest.Unix() {
				t.Errorf("the second %d is not from %v to %v", second, b.Earliest, b.Latest)
			}
			delivered = append(delivered, line)
		}
		return nil
	}}
	var all sync.WaitGroup
	told := make([]string, 200)
	for n := range told {
		all.Go(func() {
			if line := fmt.Sprintln(n, strings.Repeat("x", 20_000)); o.add([]byte(line), time.Unix(int64(n), 0)) == nil {
				told[n] = line
			}
		})
	}
	all.Wait()
	told = slices.DeleteFunc(told, func(line string) bool { return line == "" })
	slices.Sort(told)
	if slices.Sort(delivered); !slices.Equal(told, delivered) || len(told) == 0 || len(told) == 200 {
		t.Errorf("%d were told of a delivery, and %d were delivered", len(told), len(delivered))
	}
}
