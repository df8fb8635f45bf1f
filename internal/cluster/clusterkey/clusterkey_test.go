package clusterkey_test

import (
	"bytes"
	"crypto/tls"
	"io"
	"net"
	"testing"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

var ours, theirs = clusterkey.New([]byte("the secret of our cluster")), clusterkey.New([]byte("the secret of another"))

func TestSealOpensOnlyWithItsKeyAndLabel(t *testing.T) {
	sealed := ours.Seal("label", []byte("content"))
	if opened, err := ours.Open("label", sealed); string(opened) != "content" || bytes.Contains(sealed, opened) {
		t.Errorf("opened %q from %q: %v", opened, sealed, err)
	}
	if _, err := ours.Open("other", sealed); err == nil {
		t.Error("it opens under another label")
	}
	if _, err := theirs.Open("label", sealed); err == nil || ours.Cluster() == theirs.Cluster() {
		t.Error("another cluster passes for ours")
	}
}

// handshake returns what the server knows after a handshake that both ends accept, or nil.
func handshake(t *testing.T, server, client *tls.Config) *tls.ConnectionState {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	go func() {
		if conn, err := tls.Dial("tcp", listener.Addr().String(), client); err == nil {
			_, _ = io.Copy(io.Discard, conn)
			conn.Close()
		}
	}()
	accepted, err := listener.Accept()
	if err != nil {
		t.Fatal(err)
	}
	conn := tls.Server(accepted, server)
	defer conn.Close()
	if conn.Handshake() != nil {
		return nil
	}
	return new(conn.ConnectionState())
}

func TestWhoMayConnect(t *testing.T) {
	gateway, err := clusterkey.ParseGateway("\ufeff" + ours.Gateway().Secret() + "\r\n")
	if err != nil || gateway.Cluster() != ours.Cluster() {
		t.Fatal("the gateway's key does not come back from its text:", err)
	}
	stranger := theirs.Client()
	stranger.VerifyConnection = nil
	for name, tt := range map[string]struct {
		server, client *tls.Config
		admitted, node bool
	}{
		"a node":                          {ours.Server(), ours.Client(), true, true},
		"a gateway":                       {ours.Server(), gateway.Client(), true, false},
		"a node of another cluster":       {ours.Server(), stranger, false, false},
		"no certificate":                  {ours.Server(), &tls.Config{InsecureSkipVerify: true}, false, false},
		"a gateway that acts as a server": {&tls.Config{Certificates: gateway.Client().Certificates}, ours.Client(), false, false},
	} {
		if state := handshake(t, tt.server, tt.client); (state != nil) != tt.admitted || ours.IsNode(state) != tt.node {
			t.Errorf("%s: admitted %t, as a node %t", name, state != nil, ours.IsNode(state))
		}
	}
}

func TestParseGatewayRefusesOtherText(t *testing.T) {
	secret := ours.Gateway().Secret()
	for _, text := range []string{"", "token", secret[:len(secret)-4], secret[1:]} {
		if _, err := clusterkey.ParseGateway(text); err == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}
