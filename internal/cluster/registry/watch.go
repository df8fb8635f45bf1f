package registry

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	pollInterval = heartbeat / 2
	// probeKey is written before each reading. While NATS takes no writes, as when its
	// disk is full, a missing entry says nothing about its node.
	probeKey = "probe"
)

// Watch calls changed with the nodes of a kind, sorted by address, when it has first read
// them and whenever they differ, until ctx ends. While NATS is out of reach the last list
// stands, and afterwards its nodes have some seconds to announce themselves again.
//
// It polls, because NATS need not tell of an entry that expires, and because
// silence would not show whether a node has stopped or NATS has.
func Watch(ctx context.Context, conn *nats.Conn, cluster string, kind Kind, changed func([]Node), log *slog.Logger) {
	b := bucket{conn: conn, name: bucketName(cluster)}
	trouble := outage{log: log, subject: "the registry of " + string(kind) + " nodes"}
	var known view
	every(ctx, pollInterval, func() {
		var found listing
		err := b.use(ctx, func(ctx context.Context) (err error) {
			if _, err = b.entries.Put(ctx, probeKey, nil); err == nil {
				found, err = read(ctx, conn, b.name, kind)
			}
			return err
		})
		if ctx.Err() != nil {
			return
		}
		trouble.note(err)
		if err == nil && known.update(found, time.Now()) {
			changed(slices.Clone(known.nodes))
		}
	})
}

// A view is what a watcher believes.
type view struct {
	listing
	read  time.Time // when the bucket was last read
	grace time.Time // until when no node is dropped
}

// update takes in what was found, and reports whether there is news.
func (v *view) update(found listing, now time.Time) bool {
	first := v.read.IsZero()
	// After a gap, or in a new bucket, an entry may be missing through no fault of its node.
	if !first && (now.Sub(v.read) > heartbeat || !found.created.Equal(v.created)) {
		v.grace = now.Add(lifetime)
	}
	if now.Before(v.grace) {
		for _, n := range v.nodes {
			if i, there := slices.BinarySearchFunc(found.nodes, n, compare); !there {
				found.nodes = slices.Insert(found.nodes, i, n)
			}
		}
	}
	news := first || !slices.Equal(found.nodes, v.nodes)
	v.listing, v.read = found, now
	return news
}
