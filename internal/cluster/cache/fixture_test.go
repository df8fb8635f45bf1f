package cache

import (
	"crypto/rand"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"testing"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

const table = "entities"

// A fakeSource is a Source of one table, with the Caches that follow its changes.
type fakeSource struct {
	key *clusterkey.Key

	mu        sync.Mutex
	records   map[string][]byte
	position  uint64
	followers []*Cache
	reads     int
	err       error
	afterRead func() // delays a reader that has its records
}

func newFakeSource() *fakeSource {
	return &fakeSource{key: clusterkey.New([]byte(rand.Text())), records: map[string][]byte{}}
}

func (s *fakeSource) Get(table, id string) ([]byte, error) {
	found, err := s.GetMany(table, []string{id})
	return found[id], err
}

func (s *fakeSource) GetMany(_ string, ids []string) (map[string][]byte, error) {
	s.mu.Lock()
	found := map[string][]byte{}
	for _, id := range ids {
		if data := s.records[id]; data != nil {
			found[id] = slices.Clone(data)
		}
	}
	s.reads += len(ids)
	err, afterRead := s.err, s.afterRead
	s.mu.Unlock()
	if afterRead != nil {
		afterRead()
	}
	return found, err
}

func (s *fakeSource) write(id string, data []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.records[id] = data
	s.position++
	for _, c := range s.followers {
		c.Advance(s.position, []uint32{Slot(table, id)})
	}
}

// cache returns the Cache of a node that starts now.
func (s *fakeSource) cache(ring *Ring) *Cache {
	s.mu.Lock()
	defer s.mu.Unlock()
	c := New(s, ring, s.key, s.position)
	s.followers = append(s.followers, c)
	return c
}

func newRing(t *testing.T) *Ring {
	ring := NewRing(slog.New(slog.DiscardHandler))
	t.Cleanup(ring.Close)
	return ring
}

func numbered(count int) []string {
	ids := make([]string, count)
	for i := range ids {
		ids[i] = strconv.Itoa(i)
	}
	return ids
}

// expect requires a record's content from both ways to read it. nil stands for an absent record.
func expect(t *testing.T, c *Cache, id string, want []byte) {
	t.Helper()
	one, err := c.Get(table, id)
	if err != nil || !slices.Equal(one, want) || (one == nil) != (want == nil) {
		t.Fatalf("Get(%.20q) = %.20q, %v; want %.20q", id, one, err, want)
	}
	many, err := c.GetMany(table, []string{id})
	if data, there := many[id]; err != nil || !slices.Equal(data, want) || there != (want != nil) {
		t.Fatalf("GetMany(%.20q) = %.20q, %v; want %.20q", id, many, err, want)
	}
}
