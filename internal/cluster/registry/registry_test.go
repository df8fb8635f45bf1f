package registry

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	quiet = slog.New(slog.DiscardHandler)
	one   = Node{Kind: PDP, Address: "127.0.0.1:1", Version: "v1", Weight: 2}
	two   = Node{Kind: PDP, Address: "[::1]:2"}
)

func TestDecode(t *testing.T) {
	data, err := one.encode()
	if got, ok := decode(one.key(), data); err != nil || !ok || got != one {
		t.Errorf("%s gives %+v: %v", data, got, err)
	}
	for text, want := range map[string]bool{
		`{"format":1,"kind":"pdp","address":"127.0.0.1:1","later":true}`: true,
		`{"format":2,"kind":"pdp","address":"127.0.0.1:1"}`:              false,
		`{"kind":"pdp","address":"127.0.0.1:1"}`:                         false,
		`{"format":1,"kind":"cache","address":"127.0.0.1:1"}`:            false,
		`{"format":1,"kind":"pdp","address":"127.0.0.1:2"}`:              false,
		``: false,
	} {
		if _, ok := decode(one.key(), []byte(text)); ok != want {
			t.Errorf("%s: accepted %t", text, ok)
		}
	}
}

func TestAMissingNodeIsKeptOnlyAfterAnOutage(t *testing.T) {
	start := time.Unix(1000, 0)
	for name, tt := range map[string]struct {
		gap     time.Duration
		created time.Time
		want    time.Duration
	}{
		"no trouble":   {pollInterval, start, 0},
		"a gap":        {time.Minute, start, entryTTL},
		"a new bucket": {pollInterval, start.Add(time.Millisecond), entryTTL},
	} {
		var v view
		if !v.update(listing{[]Node{one, two}, start}, start) {
			t.Error("the first list is not reported")
		}
		var kept time.Duration
		for kept < time.Minute && !v.update(listing{[]Node{two}, tt.created}, start.Add(tt.gap+kept)) {
			kept += pollInterval
		}
		if kept != tt.want || !slices.Equal(v.nodes, []Node{two}) {
			t.Errorf("%s: the list is %v after %s, want a change after %s", name, v.nodes, kept, tt.want)
		}
	}
}

func TestConnectRefusesABadURLWithoutShowingIt(t *testing.T) {
	for _, url := range []string{"", " , ", "nats://user:secret@127.0.0.1:port", "nats://user:secret%@127.0.0.1:1", "nats://user:secret/@127.0.0.1:1"} {
		if _, err := Connect(url, quiet); err == nil || strings.Contains(err.Error(), "secret") {
			t.Errorf("%q: %v", url, err)
		}
	}
}
