package oidc

import (
	"context"
	"crypto"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
)

const (
	// keyLifetime is how long a key can count after the issuer has withdrawn it.
	keyLifetime = 5 * time.Minute
	// fetchPause is the least time between fetches, whatever tokens come.
	fetchPause = 5 * time.Second
)

// A keyRing holds an issuer's keys. It stands in for [oidc.RemoteKeySet], which
// trusts a key for ever, and fetches for every token that no key fits.
type keyRing struct {
	fetch func() ([]crypto.PublicKey, error)
	now   func() time.Time

	mu      sync.Mutex
	keys    *oidc.StaticKeySet
	fetched time.Time
	last    *attempt
}

// An attempt is a fetch. Its fields are set when done is closed.
type attempt struct {
	done  chan struct{}
	ended time.Time
	keys  *oidc.StaticKeySet
	err   error
}

// known returns the keys, or nil if they are too old. It never waits for the issuer.
func (r *keyRing) known() *oidc.StaticKeySet {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.now().Sub(r.fetched) >= keyLifetime {
		return nil
	}
	return r.keys
}

// newest returns the outcome of a fetch that is under way, or recent, or else new.
func (r *keyRing) newest(ctx context.Context) (*oidc.StaticKeySet, error) {
	r.mu.Lock()
	if r.last == nil || !r.last.ended.IsZero() && r.now().Sub(r.last.ended) >= fetchPause {
		r.last = &attempt{done: make(chan struct{})}
		go r.run(r.last)
	}
	last := r.last
	r.mu.Unlock()
	select {
	case <-last.done:
		return last.keys, last.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (r *keyRing) run(a *attempt) {
	defer close(a.done)
	keys, err := r.fetch()
	r.mu.Lock()
	defer r.mu.Unlock()
	if a.ended, a.err = r.now(), err; err == nil {
		a.keys = &oidc.StaticKeySet{PublicKeys: keys}
		r.keys, r.fetched = a.keys, a.ended
	}
}
