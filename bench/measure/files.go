package measure

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log"
	"math"
	"net/url"
	"os/user"
	"path/filepath"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/bench/contender"
	"github.com/trucon/trucon/bench/report"
	"github.com/trucon/trucon/bench/services"
)

const megabyte = 1_000_000

// fileSizes say how much the measure files does.
type fileSizes struct {
	// small is the bytes in each transfer, but for the memory's second round trip.
	small, large         int64
	rounds               int
	revocations, entries int
}

var (
	fullFileSizes  = fileSizes{small: 100 * megabyte, large: 2000 * megabyte, rounds: 5, revocations: 200, entries: 10_000}
	quickFileSizes = fileSizes{small: 30 * megabyte, large: 60 * megabyte, rounds: 1, revocations: 10, entries: 200}
)

// A fileBench has a folder of its own in the HDFS of "make services-up".
type fileBench struct {
	*bench
	fileSizes
	location *url.URL
	hdfs     *hdfs.Client
	// pdpd and bare serve that folder, with access control and without.
	pdpd *gateway
	bare *client
}

// files measures the file gateway of the real pdpd. It is quickest, and closest to
// real use, after "go run -C testbed . -block-size 134217728 up".
func (b *bench) files(ctx context.Context) (err error) {
	f := &fileBench{bench: b, fileSizes: fullFileSizes}
	if b.Quick {
		f.fileSizes = quickFileSizes
	}
	if err := f.connect(); err != nil {
		log.Print("skipping the file gateway: ", err)
		b.row("File gateway", "", math.NaN(), throughputTarget, "HDFS is not up: run `make services-up`")
		return nil
	}
	defer func() { err = errors.Join(err, f.hdfs.RemoveAll(f.location.Path), f.hdfs.Close()) }()
	defaults, err := f.hdfs.ServerDefaults()
	if err != nil {
		return err
	}
	b.note("HDFS ran on the same machine, with %d replicas and blocks of %s KiB. Both file servers sync each block of an upload.",
		defaults.Replication, report.Number(float64(defaults.BlockSize>>10)))
	return f.run(ctx)
}

// connect goes by the testbed's file alone, so that load goes to no other cluster.
func (f *fileBench) connect() error {
	setting, err := services.Setting(f.Root, "PDPD_FILES")
	if err != nil {
		return err
	}
	me, err := user.Current()
	if err != nil {
		return err
	}
	if f.location, err = url.Parse(fmt.Sprintf("%s-bench-%s", setting, rand.Text())); err != nil {
		return err
	}
	f.hdfs, err = hdfs.NewClient(hdfs.ClientOptions{Addresses: []string{f.location.Host}, User: me.Username})
	return err
}

func (f *fileBench) run(ctx context.Context) error {
	bareProgram := filepath.Join(f.bin(), "barefiles")
	if err := errors.Join(
		contender.BuildGo(ctx, f.Root, "./pdpd", filepath.Join(f.bin(), "pdpd")),
		contender.BuildGo(ctx, f.module(), "./drivers/barefiles", bareProgram),
		f.hdfs.MkdirAll(f.location.Path+"/acme/many", 0o750),
	); err != nil {
		return err
	}
	bare, err := startServer(ctx, bareProgram, "-files", f.location.String(), "-user", f.hdfs.User())
	if err != nil {
		return err
	}
	defer bare.stop()
	f.bare = &client{url: bare.url}
	if err := f.timings(ctx); err != nil {
		return err
	}
	return f.memory(ctx)
}

// timings stops its server afterwards, since only one may serve a folder.
func (f *fileBench) timings(ctx context.Context) (err error) {
	if f.pdpd, err = f.startGateway(ctx); err != nil {
		return err
	}
	defer f.pdpd.close()
	for _, part := range []func(context.Context) error{f.throughput, f.revocation, f.listing} {
		if err := part(ctx); err != nil {
			return err
		}
	}
	return nil
}
