package registry

import (
	"context"
	"log/slog"

	"github.com/nats-io/nats.go"
)

// Announce keeps a node in the registry until ctx ends, and then withdraws it. It asks
// node at each heartbeat, and withdraws it for as long as that reports false.
func Announce(ctx context.Context, conn *nats.Conn, cluster string, node func() (Node, bool), log *slog.Logger) {
	a := announcer{bucket: bucket{conn: conn, name: bucketName(cluster)}}
	trouble := outage{log: log, subject: "the registry, for heartbeats,"}
	// A call is not cut short, or a heartbeat could land after the withdrawal.
	lasting := context.WithoutCancel(ctx)
	every(ctx, heartbeat, func() {
		if n, ok := node(); ok {
			trouble.note(a.renew(lasting, n))
		} else {
			a.withdraw(lasting)
		}
	})
	a.withdraw(lasting)
}

type announcer struct {
	bucket
	key string // of the entry that may be in the bucket
}

func (a *announcer) renew(ctx context.Context, n Node) error {
	data, err := n.encode()
	if err != nil {
		return err
	}
	a.key = n.key()
	return a.use(ctx, func(ctx context.Context) error {
		_, err := a.entries.Put(ctx, a.key, data)
		return err
	})
}

// withdraw tries once, since the entry expires anyway.
func (a *announcer) withdraw(ctx context.Context) {
	if a.key != "" {
		_ = a.use(ctx, func(ctx context.Context) error { return a.entries.Delete(ctx, a.key) })
		a.key = ""
	}
}
