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
	"crypto/sha256"
	"encoding/hex"
)

// A Key is a node's. It is safe for concurrent use.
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

// Cluster returns a name of 16 hexadecimal digits, which is no secret. It keeps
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
