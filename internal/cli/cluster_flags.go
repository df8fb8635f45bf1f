package cli

import (
	"net"
	"os"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

// clusterFlags are those with which a server joins a cluster.
type clusterFlags struct {
	store, cache, nats    string
	peerListen, advertise string
	weight                int
	bound                 timeout
}

const maxWeight = 1000

func (f *clusterFlags) addFlags(flags *pflag.FlagSet) {
	f.bound = timeout(5 * time.Second)
	flags.StringVar(&f.store, "store", "", "mongodb:// `URL` of a cluster's database, in place of the store in --data")
	flags.StringVar(&f.cache, "cache", "", "`HOST:PORT` of each memcached of the cluster, with commas between them")
	flags.StringVar(&f.nats, "nats", "", "`URL` of the cluster's NATS, or several with commas between them")
	flags.StringVar(&f.peerListen, "peer-listen", "", "`HOST:PORT` for other nodes and gateways (default a free port on the host of --listen)")
	flags.StringVar(&f.advertise, "advertise", "", "`HOST[:PORT]` by which they reach that (default its address, or this machine's name)")
	flags.IntVar(&f.weight, "weight", 1, "`SHARE` of the gateways' calls that this node gets")
	flags.Var(&f.bound, "staleness", "longest that a node acts on what may be out of date")
}

func (f *clusterFlags) caches() []string {
	return strings.FieldsFunc(f.cache, func(r rune) bool { return r == ',' || r == ' ' })
}

func (f *clusterFlags) validate() error {
	switch {
	case f.store == "" && f.cache+f.nats+f.peerListen+f.advertise != "":
		return usagef("--cache, --nats, --peer-listen and --advertise are for a cluster, which needs --store")
	case f.weight < 1 || f.weight > maxWeight:
		return usagef("--weight must be from 1 to %d", maxWeight)
	case time.Duration(f.bound) < time.Second:
		return usagef("--staleness must be at least 1s")
	}
	if _, _, err := net.SplitHostPort(f.peerListen); err != nil && f.peerListen != "" {
		return usagef("--peer-listen %q is not of the form HOST:PORT", f.peerListen)
	}
	for _, address := range f.caches() {
		if _, port, _ := net.SplitHostPort(address); port == "" {
			return usagef("--cache %q is not of the form HOST:PORT", address)
		}
	}
	return nil
}

// listenForPeers returns the listener, and the address to tell them. listen is the value of --listen.
func (f *clusterFlags) listenForPeers(listen string) (_ net.Listener, advertised string, _ error) {
	address := f.peerListen
	if address == "" {
		host, _, _ := net.SplitHostPort(listen)
		address = net.JoinHostPort(host, "0")
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", err
	}
	if _, _, err := net.SplitHostPort(f.advertise); err == nil {
		return listener, f.advertise, nil
	}
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if f.advertise != "" {
		host = strings.Trim(f.advertise, "[]")
	} else if net.ParseIP(host).IsUnspecified() {
		if host, err = os.Hostname(); err != nil {
			listener.Close()
			return nil, "", usagef("--advertise is needed, since this machine has no name: %v", err)
		}
	}
	return listener, net.JoinHostPort(host, port), nil
}
