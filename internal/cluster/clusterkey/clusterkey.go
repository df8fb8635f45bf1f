// Package clusterkey derives all of a cluster's keys from the one secret in its store.
//
// Whoever can read the store has everything already, so the nodes need no other
// credential to know each other, and memcached and NATS need not be trusted with
// what passes through them.
package clusterkey

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/ed25519"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
)

// A Key is what all nodes of a cluster share. It is safe for concurrent use.
type Key struct {
	node, gateway ed25519.PrivateKey
	sealer        cipher.AEAD
}

// New takes a secret of at least 128 random bits.
func New(secret []byte) *Key {
	derive := func(purpose string) []byte { return must(hkdf.Key(sha256.New, secret, nil, "trucon "+purpose, 32)) }
	return &Key{
		node: ed25519.NewKeyFromSeed(derive("node")), gateway: ed25519.NewKeyFromSeed(derive("gateway")),
		sealer: must(cipher.NewGCMWithRandomNonce(must(aes.NewCipher(derive("seal"))))),
	}
}

// must is for calls that fail only on sizes, which are fixed here.
func must[T any](result T, err error) T {
	if err != nil {
		panic(err)
	}
	return result
}

func public(key ed25519.PrivateKey) ed25519.PublicKey { return key.Public().(ed25519.PublicKey) }

// Cluster returns the cluster's name: 16 hexadecimal digits, which is no secret. It keeps
// apart clusters that share memcached or NATS.
func (k *Key) Cluster() string { return clusterOf(public(k.node)) }

func clusterOf(node ed25519.PublicKey) string { return hex.EncodeToString(node[:8]) }

// Seal encrypts data, which then opens only under the same label.
func (k *Key) Seal(label string, data []byte) []byte {
	return k.sealer.Seal(nil, nil, data, []byte(label))
}

// Open undoes Seal. It fails for anything that a node has not sealed under that label.
func (k *Key) Open(label string, sealed []byte) ([]byte, error) {
	return k.sealer.Open(nil, nil, sealed, []byte(label))
}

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

// Server returns the settings of a node's listener for peers. It admits nodes and gateways.
func (k *Key) Server() *tls.Config {
	config := pinnedConfig(k.node, public(k.node), public(k.gateway))
	config.ClientAuth = tls.RequireAnyClientCert
	return config
}

// Client returns the settings for a node to call another.
func (k *Key) Client() *tls.Config { return pinnedConfig(k.node, public(k.node)) }

// Client returns the settings for a gateway to call a node.
func (g *Gateway) Client() *tls.Config { return pinnedConfig(g.own, g.node) }

// IsNode reports whether the other end of a connection is a node, and not just a gateway.
func (k *Key) IsNode(state *tls.ConnectionState) bool {
	return state != nil && peerHasKey(state, public(k.node))
}

func peerHasKey(state *tls.ConnectionState, keys ...ed25519.PublicKey) bool {
	return len(state.PeerCertificates) > 0 &&
		slices.ContainsFunc(keys, func(key ed25519.PublicKey) bool { return key.Equal(state.PeerCertificates[0].PublicKey) })
}

// pinnedConfig returns settings that accept only these peers, by their keys. So no name, authority or date plays a part.
func pinnedConfig(own ed25519.PrivateKey, peers ...ed25519.PublicKey) *tls.Config {
	blank := &x509.Certificate{}
	certificate := must(x509.CreateCertificate(rand.Reader, blank, blank, public(own), own))
	return &tls.Config{
		MinVersion:         tls.VersionTLS13,
		Certificates:       []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: own}},
		InsecureSkipVerify: true, // VerifyConnection takes its place
		VerifyConnection: func(state tls.ConnectionState) error {
			if !peerHasKey(&state, peers...) {
				return errors.New("the peer does not have a key of this cluster")
			}
			return nil
		},
	}
}
