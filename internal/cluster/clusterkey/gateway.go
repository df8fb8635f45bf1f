package clusterkey

import (
	"crypto/ed25519"
	"encoding/base64"
	"errors"
	"slices"
	"strings"
)

// A Gateway is the key of a gateway that runs by itself. It lets that call the nodes,
// but neither pass for one nor open what they seal.
type Gateway struct {
	own  ed25519.PrivateKey
	node ed25519.PublicKey
}

const gatewayPrefix = "trucon-gateway-1-"

// Gateway returns the key that all gateways of the cluster share.
func (k *Key) Gateway() *Gateway { return &Gateway{k.gateway, public(k.node)} }

// Cluster is as [Key.Cluster].
func (g *Gateway) Cluster() string { return clusterOf(g.node) }

// Secret returns g as text.
func (g *Gateway) Secret() string {
	return gatewayPrefix + base64.RawURLEncoding.EncodeToString(slices.Concat(g.own.Seed(), g.node))
}

// ParseGateway reads what Secret has returned, also as an editor saves it.
func ParseGateway(secret string) (*Gateway, error) {
	text, marked := strings.CutPrefix(strings.TrimSpace(strings.TrimPrefix(secret, "\ufeff")), gatewayPrefix)
	data, err := base64.RawURLEncoding.DecodeString(text)
	if !marked || err != nil || len(data) != ed25519.SeedSize+ed25519.PublicKeySize {
		return nil, errors.New(`it is not what "pdpd gateway-key" prints`)
	}
	return &Gateway{ed25519.NewKeyFromSeed(data[:ed25519.SeedSize]), data[ed25519.SeedSize:]}, nil
}
