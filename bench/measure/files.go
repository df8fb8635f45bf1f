package measure

import (
	"bytes"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"net/url"
	"os"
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
	// small is the bytes in each transfer. large is only for the measure of memory.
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

// connect takes the address only from the testbed's file, so that load goes to no other cluster.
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

const aliceRole = "/v1/tenants/acme/roles/developer/holders/alice"

func (c *client) upload(ctx context.Context, path string, size int64) error {
	pattern := make([]byte, megabyte)
	rand.Read(pattern)
	parts := make([]io.Reader, size/megabyte)
	for i := range parts {
		parts[i] = bytes.NewReader(pattern)
	}
	answer, err := c.open(ctx, "PUT "+path, io.MultiReader(parts...), size)
	if err != nil {
		return err
	}
	return answer.Close()
}

func (c *client) download(ctx context.Context, path string, size int64) error {
	content, err := c.open(ctx, "GET "+path, nil, 0)
	if err != nil {
		return err
	}
	defer content.Close()
	n, err := drain(content)
	if err == nil && n != size {
		return fmt.Errorf("%s has %d bytes, not %d", path, n, size)
	}
	return err
}

// drain reads in large pieces, so that the client is not what limits a download.
func drain(content io.Reader) (int64, error) {
	return io.CopyBuffer(struct{ io.Writer }{io.Discard}, content, make([]byte, 256<<10))
}

// A gateway is a pdpd with a data folder, where alice is a developer with the clearance 2.
type gateway struct {
	*server
	data            string
	operator, alice client
}

func (f *fileBench) startGateway(ctx context.Context) (g *gateway, err error) {
	g = new(gateway)
	if g.data, err = os.MkdirTemp(f.Out, "data-"); err != nil {
		return nil, err
	}
	g.server, err = startServer(ctx, filepath.Join(f.bin(), "pdpd"), "serve", "--listen", "127.0.0.1:0",
		"--data", g.data, "--files", f.location.String(),
		"--policies", filepath.Join(f.Root, "internal", "daemon", "demo", "files.xml"),
		"--policies", filepath.Join(f.Root, "policies", "security-levels.xml"))
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(g.data))
	}
	if err := g.addAlice(ctx); err != nil {
		g.close()
		return nil, err
	}
	return g, nil
}

func (g *gateway) addAlice(ctx context.Context) (err error) {
	if g.operator, err = operatorClient(g.server, g.data); err != nil {
		return err
	}
	var answer []byte
	for _, step := range [][2]string{
		{"PUT /v1/tenants/acme"},
		{"PUT /v1/tenants/acme/roles/developer"},
		{"PUT /v1/subjects/alice", `{"tenants":["acme"],"attributes":{"clearance":2}}`},
		{"PUT " + aliceRole},
		{"POST /v1/subjects/alice/tokens"},
	} {
		if answer, err = g.operator.call(ctx, step[0], step[1]); err != nil {
			return err
		}
	}
	var issued struct{ Token string }
	err = json.Unmarshal(answer, &issued)
	g.alice = client{g.url, issued.Token}
	return err
}

func (g *gateway) close() {
	g.stop()
	_ = os.RemoveAll(g.data) // a leftover among the generated files does no harm
}
