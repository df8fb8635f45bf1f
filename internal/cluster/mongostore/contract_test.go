//go:build integration

package mongostore

import (
	"testing"

	"github.com/trucon/trucon/internal/testing/storetest"
	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon"
)

func TestContract(t *testing.T) {
	storetest.Run(t, func(t *testing.T) (ucon.Store, func() ucon.Store) {
		url := testenv.Database(t)
		s := open(t, url)
		return s, func() ucon.Store {
			check(t, s.Close())
			return open(t, url)
		}
	})
}
