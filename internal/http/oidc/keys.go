package oidc

import (
	"context"
	"crypto"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
)

const (
	// keyTTL is how long fetched keys are used, and so how long a withdrawn key may stay valid.
	keyTTL = 5 * time.Minute
	// minFetchInterval keeps tokens with unknown keys from flooding the issuer with fetches.
	minFetchInterval = 5 * time.Second
)

// A keyCache holds an issuer's keys. It replaces [oidc.RemoteKeySet], which trusts a key for
// ever, and fetches again for every token that no key verifies.
type keyCache struct {
	fetch func() ([]crypto.PublicKey, error)
	now   func() time.Time

	mu      sync.Mutex
	keys    *oidc.StaticKeySet
	fetched time.Time
	last    *fetchResult
}

// A fetchResult is the outcome of one fetch. The other fields are set before done is closed.
type fetchResult struct {
	done  chan struct{}
	ended time.Time
	keys  *oidc.StaticKeySet
	err   error
}

// cached returns the keys, or nil if they are older than keyTTL. It never waits for the issuer.
func (c *keyCache) cached() *oidc.StaticKeySet {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.now().Sub(c.fetched) >= keyTTL {
		return nil
	}
	return c.keys
}

// refresh starts a fetch, unless one is running or ended within minFetchInterval, and
// returns the outcome of the latest.
func (c *keyCache) refresh(ctx context.Context) (*oidc.StaticKeySet, error) {
	c.mu.Lock()
	if c.last == nil || !c.last.ended.IsZero() && c.now().Sub(c.last.ended) >= minFetchInterval {
		c.last = &fetchResult{done: make(chan struct{})}
		go c.runFetch(c.last)
	}
	last := c.last
	c.mu.Unlock()
	select {
	case <-last.done:
		return last.keys, last.err
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (c *keyCache) runFetch(result *fetchResult) {
	defer close(result.done)
	keys, err := c.fetch()
	c.mu.Lock()
	defer c.mu.Unlock()
	result.ended, result.err = c.now(), err
	if err == nil {
		result.keys = &oidc.StaticKeySet{PublicKeys: keys}
		c.keys, c.fetched = result.keys, result.ended
	}
}

const (
	fetchTimeout     = 5 * time.Second
	maxDocumentBytes = 1 << 20
)

// A fetcher finds an issuer's keys by OpenID Connect Discovery §4.
type fetcher struct {
	issuer string
	client *http.Client
}

func newFetcher(issuer, scheme string) fetcher {
	return fetcher{issuer, &http.Client{Transport: secureTransport{scheme}}}
}

func (f fetcher) fetch() ([]crypto.PublicKey, error) {
	ctx, cancel := context.WithTimeout(oidc.ClientContext(context.Background(), f.client), fetchTimeout)
	defer cancel()
	var metadata struct {
		Keys string `json:"jwks_uri"`
	}
	provider, err := oidc.NewProvider(ctx, f.issuer)
	if err == nil {
		err = provider.Claims(&metadata)
	}
	if err != nil {
		return nil, fmt.Errorf("discovery: %.300s", err.Error()) // truncated, as it can quote a whole page
	}
	var set struct{ Keys []json.RawMessage }
	if err := f.get(ctx, metadata.Keys, &set); err != nil {
		return nil, fmt.Errorf("jwks_uri %.200q: %w", metadata.Keys, err)
	}
	return signingKeys(set.Keys), nil
}

func (f fetcher) get(ctx context.Context, address string, into any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return err
	}
	response, err := f.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK {
		return fmt.Errorf("the status is %d", response.StatusCode)
	}
	return json.NewDecoder(response.Body).Decode(into)
}

// signingKeys returns the public keys for signatures, and skips those it cannot parse (RFC
// 7517 §5).
func signingKeys(set []json.RawMessage) (keys []crypto.PublicKey) {
	for _, text := range set {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key.Key)
		}
	}
	return keys
}

// A secureTransport refuses any request, including a redirect, to a URL less secure than the
// issuer's. It also limits the size of responses.
type secureTransport struct{ issuerScheme string }

func (t secureTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if !isSecureURL(r.URL) || t.issuerScheme == "https" && r.URL.Scheme != "https" {
		return nil, errors.New("keys must come by HTTPS")
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxDocumentBytes)
	}
	return response, err
}

// isSecureURL reports whether address uses HTTPS, or HTTP on loopback.
func isSecureURL(address *url.URL) bool {
	host := address.Hostname()
	ip, _ := netip.ParseAddr(host)
	return address.Scheme == "https" && host != "" || address.Scheme == "http" && (host == "localhost" || ip.IsLoopback())
}
