package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"strings"
	"time"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/bench/population"
	"github.com/trucon/trucon/bench/report"
)

const (
	againstBare = "File gateway, against the same HDFS client with no access control"
	smallFile   = "/files/acme/small.bin"
)

var throughputTarget = report.Target{Bound: 85, Unit: "%"}

// compare returns the median seconds that work takes on the gateway and on the
// bare server, after a round to warm up.
func (f *fileBench) compare(rounds int, work func(*client) error) (ours, bare float64, err error) {
	samples, err := interleave(1+rounds, []*client{&f.pdpd.alice, f.bare}, func(c *client) (time.Duration, error) {
		start := time.Now()
		err := work(c)
		return time.Since(start), err
	})
	if err != nil {
		return 0, 0, err
	}
	return median(figures(samples[0][1:], time.Duration.Seconds)), median(figures(samples[1][1:], time.Duration.Seconds)), nil
}

func (f *fileBench) throughput(ctx context.Context) error {
	log.Print("timing uploads and downloads")
	for _, transfer := range []struct {
		name   string
		rounds int
		do     func(*client, context.Context, string, int64) error
	}{{"upload", f.rounds, (*client).upload}, {"download", 3 * f.rounds, (*client).download}} {
		ours, bare, err := f.compare(transfer.rounds, func(c *client) error { return transfer.do(c, ctx, smallFile, f.small) })
		if err != nil {
			return err
		}
		size := float64(f.small / megabyte)
		f.row(againstBare, fmt.Sprintf("%s of %g MB", transfer.name, size), 100*bare/ours, throughputTarget,
			fmt.Sprintf("%s MB/s; %s MB/s", report.Number(size/ours), report.Number(size/bare)))
	}
	return nil
}

func (f *fileBench) revocation(ctx context.Context) error {
	log.Print("timing revocations")
	delays := make([]float64, f.revocations)
	for i := range delays {
		delay, err := f.pdpd.revoke(ctx)
		if err != nil {
			return err
		}
		delays[i] = milliseconds(delay)
	}
	f.row("From a request to remove a role to the last byte of a download", "p99", percentile(delays, 99),
		report.Target{Bound: 50, AtMost: true, Unit: " ms"},
		fmt.Sprintf("median %s ms, worst %s ms of %d", report.Number(median(delays)), report.Number(percentile(delays, 100)), len(delays)))
	return nil
}

// revoke removes alice's role during a download at full speed. It times the end of the
// download as the client sees it, which is later than the server's last write.
func (g *gateway) revoke(ctx context.Context) (time.Duration, error) {
	content, err := g.alice.open(ctx, "GET "+smallFile, nil, 0)
	if err != nil {
		return 0, err
	}
	defer content.Close()
	if _, err := io.CopyN(io.Discard, content, megabyte); err != nil {
		return 0, err
	}
	var acknowledged time.Duration
	start, removed := time.Now(), make(chan error)
	go func() {
		_, err := g.operator.call(ctx, "DELETE "+aliceRole, "")
		acknowledged = time.Since(start)
		removed <- err
	}()
	_, downloadErr := drain(content)
	delay := time.Since(start)
	if err := <-removed; err != nil {
		return 0, err
	}
	if downloadErr == nil {
		if acknowledged < delay {
			return 0, errors.New("a download ran to its end though the role was removed")
		}
		delay = acknowledged // the download finished before the removal did
	}
	_, err = g.operator.call(ctx, "PUT "+aliceRole, "")
	return delay, err
}

func (f *fileBench) memory(ctx context.Context) error {
	log.Print("measuring the gateway's memory")
	small, err := f.peakMemory(ctx, f.small)
	if err != nil {
		return err
	}
	large, err := f.peakMemory(ctx, f.large)
	if err != nil {
		return err
	}
	detail := fmt.Sprintf("%s MB; %s MB", report.Number(large), report.Number(small))
	if math.IsNaN(small) {
		detail = "needs Linux"
	}
	f.row("Peak resident memory of pdpd in an upload and a download",
		fmt.Sprintf("%s MB against %d MB", report.Number(float64(f.large/megabyte)), f.small/megabyte), large/small, report.AtMost(1.25), detail)
	return nil
}

// peakMemory returns the megabytes that a new server needs for a round trip, or
// NaN if the system does not report it.
func (f *fileBench) peakMemory(ctx context.Context, size int64) (float64, error) {
	g, err := f.startGateway(ctx)
	if err != nil {
		return 0, err
	}
	defer g.close()
	const path = "/files/acme/memory.bin"
	if err := errors.Join(g.alice.upload(ctx, path, size), g.alice.download(ctx, path, size)); err != nil {
		return 0, err
	}
	return memoryMegabytes(g.pid, "VmHWM"), nil
}

// listing times the listing of a folder. Every file has a stored label, so each needs a
// decision of its own. Every tenth is above alice's clearance.
func (f *fileBench) listing(ctx context.Context) error {
	log.Print("timing listings")
	var objects strings.Builder
	for i := range f.entries {
		level := i % 2
		if i%10 == 0 {
			level = 3
		}
		fmt.Fprintf(&objects, `{"object":"/files%s","attributes":{"level":%d}}`+"\n", entryPath(i), level)
	}
	_, err := f.pdpd.operator.call(ctx, "POST /v1/import", objects.String())
	if err := errors.Join(err, f.createEntries(ctx)); err != nil {
		return err
	}
	shown := map[*client]int{&f.pdpd.alice: f.entries * 9 / 10, f.bare: f.entries}
	ours, bare, err := f.compare(3*f.rounds, func(c *client) error {
		listing, err := c.call(ctx, "GET /files/acme/many/", "")
		if n := bytes.Count(listing, []byte(`"name":"entry-`)); err == nil && n != shown[c] {
			return fmt.Errorf("a listing has %d entries, not %d", n, shown[c])
		}
		return err
	})
	if err != nil {
		return err
	}
	f.row(againstBare, fmt.Sprintf("listing of %s labelled files", report.Number(float64(f.entries))), ours/bare, report.AtMost(2),
		fmt.Sprintf("%s ms; %s ms", report.Number(1000*ours), report.Number(1000*bare)))
	return nil
}

func entryPath(i int) string { return fmt.Sprintf("/acme/many/entry-%05d.txt", i) }

// createEntries uses several clients, since each waits for the NameNode's disk.
func (f *fileBench) createEntries(ctx context.Context) error {
	const clients = 8
	return population.Parallel(ctx, clients, clients, func(first int) error {
		client, err := hdfs.NewClient(hdfs.ClientOptions{Addresses: []string{f.location.Host}, User: f.hdfs.User()})
		if err != nil {
			return err
		}
		defer client.Close()
		for i := first; i < f.entries; i += clients {
			if err := client.CreateEmptyFile(f.location.Path + entryPath(i)); err != nil {
				return err
			}
		}
		return nil
	})
}
