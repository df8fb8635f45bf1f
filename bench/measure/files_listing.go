package measure

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log"
	"strings"
	"sync"

	"github.com/colinmarc/hdfs/v2"

	"github.com/trucon/trucon/bench/report"
)

// listing has a stored label on every file, so each needs a decision of its own.
// Every tenth is above alice's clearance.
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
	if err := errors.Join(err, f.createEntries()); err != nil {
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

// createEntries has several clients, since each waits for the NameNode's disk.
func (f *fileBench) createEntries() error {
	var workers sync.WaitGroup
	failures := make([]error, 8)
	for w := range failures {
		workers.Go(func() {
			client, err := hdfs.NewClient(hdfs.ClientOptions{Addresses: []string{f.location.Host}, User: f.hdfs.User()})
			if err == nil {
				defer client.Close()
			}
			for i := w; i < f.entries && err == nil; i += len(failures) {
				err = client.CreateEmptyFile(f.location.Path + entryPath(i))
			}
			failures[w] = err
		})
	}
	workers.Wait()
	return errors.Join(failures...)
}
