package auditlog_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

var epoch = time.Date(2030, 1, 7, 9, 0, 0, 0, time.UTC)

// A table is chunks by id.
type table map[string][]byte

func (chunks table) Scan(_, from string, reverse bool, visit func(string, []byte) bool) error {
	ids := slices.DeleteFunc(slices.Sorted(maps.Keys(chunks)), func(id string) bool { return from != "" && (id < from) != reverse })
	if reverse {
		slices.Reverse(ids)
	}
	for len(ids) > 0 && visit(ids[0], chunks[ids[0]]) {
		ids = ids[1:]
	}
	return nil
}

func TestSearchCrossesGapsAndScans(t *testing.T) {
	var chunks auditlog.Chunks
	var want []uint64
	for number := uint64(1); number < 4000; number += 1 + number%3%2 { // 1, 3, 4, 6, …
		chunks.Add(number, (&auditlog.Event{Time: epoch, Subject: strconv.FormatUint(number, 10)}).Append(nil), epoch, epoch)
		if number >= 4 && number <= 3900 {
			want = append(want, number)
		}
	}
	for _, newestFirst := range []bool{false, true} {
		records, err := auditlog.Search(t.Context(), table(maps.Collect(chunks.All())), auditlog.Filter{First: 4, Last: 3900, NewestFirst: newestFirst}, 5000)
		var got []uint64
		for _, r := range records {
			if got = append(got, r.Number); string(r.JSON) != fmt.Sprintf(`{"id":%d,"time":"2030-01-07T09:00:00Z","subject":"%[1]d"}`, r.Number) {
				t.Fatalf("number %d is %s", r.Number, r.JSON)
			}
		}
		if !slices.Equal(got, want) || err != nil {
			t.Errorf("newest first %t: got %d records and %v, want %d", newestFirst, len(got), err, len(want))
		}
		slices.Reverse(want)
	}
}

func TestARecordIsOneBoundedLineOfJSON(t *testing.T) {
	const forged = "x\"}\n{\"tenant\":\"b\\"
	values := slices.Repeat([]xacml.Value{xacml.String(strings.Repeat("界", 1000))}, 100)
	e := auditlog.Event{Time: epoch, Subject: forged, Object: "\xff", Detail: strings.Repeat("x", 1<<20)}
	for range 100 {
		e.Attributes = auditlog.AppendAttribute(e.Attributes, &xacml.Designator{Category: xacml.Resource, ID: "x"}, values)
	}
	line := e.Append(nil)
	var got struct {
		Subject       string
		Attributes    []struct{ Count int }
		AttributesCut bool
	}
	if err := json.Unmarshal(line, &got); err != nil || bytes.Count(line, []byte("\n")) != 1 || len(line) > 32<<10 {
		t.Fatalf("got %d bytes, and %v", len(line), err)
	}
	if got.Subject != forged || !got.AttributesCut || got.Attributes[0].Count != 100 {
		t.Errorf("got %+v", got)
	}
}

func TestADamagedChunkIsAnError(t *testing.T) {
	if _, err := auditlog.NextSequence(table{"0000000000000001": []byte("short")}); !strings.Contains(fmt.Sprint(err), "damaged") {
		t.Errorf("got %v", err)
	}
}
