package memory_test

import (
	"testing"

	"github.com/trucon/trucon/internal/testing/storetest"
	"github.com/trucon/trucon/ucon/store"
	"github.com/trucon/trucon/ucon/store/memory"
)

func TestContract(t *testing.T) {
	storetest.Run(t, func(*testing.T) (store.Store, func() store.Store) {
		s := memory.New()
		return s, func() store.Store { return s }
	})
}
