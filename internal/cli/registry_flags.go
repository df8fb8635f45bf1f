package cli

import (
	"context"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
	"github.com/trucon/trucon/internal/cluster/mongostore"
	"github.com/trucon/trucon/internal/cluster/registry"
)

// registryFlags say where a cluster's registry is, to a command that is not one of its servers.
type registryFlags struct{ nats, store string }

func (f *registryFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.nats, "nats", "", "`URL` of NATS, or several with commas between them")
	flags.StringVar(&f.store, "store", "", "`URL` of the cluster's MongoDB database, which gives the cluster's name")
}

// open is done with the store when it returns.
func (f *registryFlags) open(ctx context.Context, log *slog.Logger) (conn *nats.Conn, cluster string, err error) {
	if f.nats == "" || f.store == "" {
		return nil, "", usagef("both --nats and --store are needed")
	}
	key, err := readKey(ctx, f.store)
	if err != nil {
		return nil, "", err
	}
	conn, err = registry.Connect(f.nats, log)
	return conn, key.Cluster(), err
}

func readKey(ctx context.Context, url string) (*clusterkey.Key, error) {
	store, err := mongostore.Open(ctx, url, 10*time.Second)
	if err != nil {
		return nil, err
	}
	defer store.Close()
	return clusterkey.New(store.Secret()), nil
}
