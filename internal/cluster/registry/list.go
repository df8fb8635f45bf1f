package registry

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// List returns the nodes that are in the registry now, by kind and address.
// It waits for conn until ctx ends, and changes nothing in NATS.
func List(ctx context.Context, conn *nats.Conn, cluster string) ([]Node, error) {
	for !conn.IsConnected() {
		select {
		case <-ctx.Done():
			return nil, errors.New("NATS is out of reach")
		case <-time.After(50 * time.Millisecond):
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
	messages, faults := make([]*jetstream.RawStreamMsg, len(subjects)), make([]error, len(subjects))
	var asking sync.WaitGroup
	for i, subject := range subjects {
		asking.Go(func() { messages[i], faults[i] = stream.GetLastMsgForSubject(ctx, subject) })
	}
	asking.Wait()

	found := listing{created: info.Created}
	for i, subject := range subjects {
		if errors.Is(faults[i], jetstream.ErrMsgNotFound) { // it has just expired
			continue
		} else if faults[i] != nil {
			return listing{}, faults[i]
		}
		// A withdrawal leaves an empty message, which does not decode.
		if n, ok := decode(strings.TrimPrefix(subject, prefix), messages[i].Data); ok {
			found.nodes = append(found.nodes, n)
		}
	}
	slices.SortFunc(found.nodes, compare)
	return found, nil
}
