package registry

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/trucon/trucon/internal/wait"
)

const (
	pollInterval = heartbeatInterval / 2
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
	failures := failureLog{log: log, subject: "the registry of " + string(kind) + " nodes"}
	var known view
	every(ctx, pollInterval, func() {
		var found listing
		err := b.use(ctx, func(ctx context.Context) (err error) {
			if _, err = b.entries.Put(ctx, probeKey, nil); err != nil {
				return err
			}
			found, err = read(ctx, conn, b.name, kind)
			return err
		})
		if ctx.Err() != nil {
			return
		}
		failures.note(err)
		if err == nil && known.update(found, time.Now()) {
			changed(slices.Clone(known.nodes))
		}
	})
}

// A view is the list of nodes that Watch has last reported.
type view struct {
	listing
	readAt time.Time
	// keepUntil is the time until which no node is dropped from the list.
	keepUntil time.Time
}

// update takes in what was found, and reports whether the list has changed.
func (v *view) update(found listing, now time.Time) bool {
	first := v.readAt.IsZero()
	// After a gap, or in a new bucket, an entry may be missing through no fault of its node.
	if !first && (now.Sub(v.readAt) > heartbeatInterval || !found.created.Equal(v.created)) {
		v.keepUntil = now.Add(entryTTL)
	}
	if now.Before(v.keepUntil) {
		for _, n := range v.nodes {
			if i, there := slices.BinarySearchFunc(found.nodes, n, compare); !there {
				found.nodes = slices.Insert(found.nodes, i, n)
			}
		}
	}
	changed := first || !slices.Equal(found.nodes, v.nodes)
	v.listing, v.readAt = found, now
	return changed
}

// List returns the nodes that are in the registry now, by kind and address.
// It waits for conn until ctx ends, and changes nothing in NATS.
func List(ctx context.Context, conn *nats.Conn, cluster string) ([]Node, error) {
	for !conn.IsConnected() {
		if !wait.Sleep(ctx, 50*time.Millisecond) {
			return nil, errors.New("NATS is out of reach")
		}
	}
	found, err := read(ctx, conn, bucketName(cluster), "*")
	if err != nil && !errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, fmt.Errorf("reading the registry in NATS: %w", err)
	}
	return found.nodes, nil
}

// A listing is what a bucket has at one time.
type listing struct {
	nodes   []Node    // sorted
	created time.Time // of the bucket
}

// read takes the keys from the stream behind the bucket. The bucket's own ways
// to list them make a consumer each time, which is costly in a cluster.
func read(ctx context.Context, conn *nats.Conn, bucket string, kind Kind) (listing, error) {
	js, err := jetstream.New(conn)
	if err != nil {
		return listing{}, err
	}
	stream, err := js.Stream(ctx, "KV_"+bucket)
	if err != nil {
		return listing{}, err
	}
	prefix := "$KV." + bucket + "."
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(prefix+string(kind)+".*"))
	if err != nil {
		return listing{}, err
	}
	subjects := slices.Collect(maps.Keys(info.State.Subjects))
	messages, errs := make([]*jetstream.RawStreamMsg, len(subjects)), make([]error, len(subjects))
	var reads sync.WaitGroup
	for i, subject := range subjects {
		reads.Go(func() { messages[i], errs[i] = stream.GetLastMsgForSubject(ctx, subject) })
	}
	reads.Wait()

	found := listing{created: info.Created}
	for i, subject := range subjects {
		if errors.Is(errs[i], jetstream.ErrMsgNotFound) { // it has just expired
			continue
		}
		if errs[i] != nil {
			return listing{}, errs[i]
		}
		// A withdrawal leaves an empty message, which does not decode.
		if n, ok := decode(strings.TrimPrefix(subject, prefix), messages[i].Data); ok {
			found.nodes = append(found.nodes, n)
		}
	}
	slices.SortFunc(found.nodes, compare)
	return found, nil
}
