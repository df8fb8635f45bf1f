//go:build integration

package webdav_test

import (
	"context"
	"crypto/rand"
	"path"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/pep/internal/storage"
)

// freshLocation returns a folder of HDFS that is emptied when the test ends.
func freshLocation(t *testing.T) string {
	location := testenv.Service(t, "PDPD_FILES") + "-test-" + rand.Text()
	t.Cleanup(func() {
		store := must(storage.Open(location, nil))
		defer store.Close()
		empty(context.WithoutCancel(t.Context()), store, ".")
	})
	return location
}

func empty(ctx context.Context, store storage.Store, folder string) {
	for _, info := range must(store.List(ctx, folder)) {
		name := path.Join(folder, info.Name)
		if info.IsDir {
			empty(ctx, store, name)
		}
		check(store.Remove(ctx, name))
	}
}
