package clusterkey

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"slices"
)

// Server returns the settings of a node's listener for peers. It admits nodes and gateways.
func (k *Key) Server() *tls.Config {
	config := pinned(k.node, public(k.node), public(k.gateway))
	config.ClientAuth = tls.RequireAnyClientCert
	return config
}

// Client returns the settings for a node to call another.
func (k *Key) Client() *tls.Config { return pinned(k.node, public(k.node)) }

// Client returns the settings for a gateway to call a node.
func (g *Gateway) Client() *tls.Config { return pinned(g.own, g.node) }

// IsNode reports whether the other end of a connection is a node, and not just a gateway.
func (k *Key) IsNode(state *tls.ConnectionState) bool {
	return state != nil && has(state, public(k.node))
}

func has(state *tls.ConnectionState, keys ...ed25519.PublicKey) bool {
	return len(state.PeerCertificates) > 0 &&
		slices.ContainsFunc(keys, func(key ed25519.PublicKey) bool { return key.Equal(state.PeerCertificates[0].PublicKey) })
}

// pinned knows peers by their keys, so no name, authority or date plays a part.
func pinned(own ed25519.PrivateKey, peers ...ed25519.PublicKey) *tls.Config {
	blank := &x509.Certificate{}
	certificate := must(x509.CreateCertificate(rand.Reader, blank, blank, public(own), own))
	return &tls.Config{
		MinVersion:         tls.VersionTLS13,
		Certificates:       []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: own}},
		InsecureSkipVerify: true, // VerifyConnection takes its place
		VerifyConnection: func(state tls.ConnectionState) error {
			if !has(&state, peers...) {
				return errors.New("the peer does not have a key of this cluster")
			}
			return nil
		},
	}
}
