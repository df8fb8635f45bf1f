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
	"time"

	"github.com/coreos/go-oidc/v3/oidc"
	"github.com/go-jose/go-jose/v4"
)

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
	return fetcher{issuer, &http.Client{Transport: transport{scheme}}}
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
		return nil, fmt.Errorf("discovery: %.300s", err.Error()) // which can quote a whole page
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

// signingKeys passes over the keys that it does not understand (RFC 7517 §5).
func signingKeys(set []json.RawMessage) (keys []crypto.PublicKey) {
	for _, text := range set {
		var key jose.JSONWebKey
		if key.UnmarshalJSON(text) == nil && key.IsPublic() && (key.Use == "" || key.Use == "sig") {
			keys = append(keys, key.Key)
		}
	}
	return keys
}

// A transport holds every request, redirected ones too, to the issuer's own protection.
type transport struct{ issuerScheme string }

func (t transport) RoundTrip(r *http.Request) (*http.Response, error) {
	if !isProtected(r.URL) || t.issuerScheme == "https" && r.URL.Scheme != "https" {
		return nil, errors.New("keys must come by HTTPS")
	}
	response, err := http.DefaultTransport.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxDocumentBytes)
	}
	return response, err
}

// isProtected reports whether nobody on the network can change what comes from address.
func isProtected(address *url.URL) bool {
	host := address.Hostname()
	ip, _ := netip.ParseAddr(host)
	return address.Scheme == "https" && host != "" || address.Scheme == "http" && (host == "localhost" || ip.IsLoopback())
}
