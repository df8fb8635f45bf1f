package server

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// newCredentials writes a self-signed certificate for loopback, and its key.
func newCredentials(t *testing.T) TLSFiles {
	t.Helper()
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)}}
	folder := t.TempDir()
	save := func(kind string, der []byte) string {
		path := filepath.Join(folder, kind)
		if err := os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600); err != nil {
			t.Fatal(err)
		}
		return path
	}
	return TLSFiles{
		Cert: save("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))),
		Key:  save("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))),
	}
}

func TestTLS(t *testing.T) {
	own := newCredentials(t)
	known := newCredentials(t)
	stranger := newCredentials(t)
	tests := []struct {
		name     string
		clientCA string
		client   *TLSFiles
		admitted bool
	}{
		{"no certificate needed", "", nil, true},
		{"a known client", known.Cert, &known, true},
		{"a stranger", known.Cert, &stranger, false},
		{"no certificate", known.Cert, nil, false},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			config, listener := newConfig(t), listen(t)
			config.TLS = must(TLSFiles{own.Cert, own.Key, tt.clientCA}.Load())
			start(t, config, listener)

			client := newTLSClient(own.Cert, tt.client)
			defer client.CloseIdleConnections()
			response, err := client.Post("https://"+listener.Addr().String()+"/pdp", xacmlXML, strings.NewReader(xmlRequest("café")))
			if (err == nil) != tt.admitted {
				t.Fatalf("got error %v, want admitted to be %t", err, tt.admitted)
			}
			if err != nil {
				return
			}
			defer response.Body.Close()
			if got := decode(t, xacmlXML, must(io.ReadAll(response.Body))); got.Decision != "Permit" || response.ProtoMajor != 2 {
				t.Errorf("got %+v over %s, want Permit over HTTP/2", got, response.Proto)
			}
		})
	}
}

func newTLSClient(serverCert string, credentials *TLSFiles) *http.Client {
	config := &tls.Config{RootCAs: x509.NewCertPool()}
	config.RootCAs.AppendCertsFromPEM(must(os.ReadFile(serverCert)))
	if credentials != nil {
		config.Certificates = must(credentials.Load()).Certificates
	}
	return &http.Client{Transport: &http.Transport{TLSClientConfig: config, ForceAttemptHTTP2: true}}
}

func TestUnusableTLSFiles(t *testing.T) {
	a, b := newCredentials(t), newCredentials(t)
	absent := filepath.Join(t.TempDir(), "absent.pem")
	tests := []struct {
		files TLSFiles
		want  string
	}{
		{TLSFiles{Cert: absent, Key: a.Key}, "absent.pem"},
		{TLSFiles{Cert: a.Cert, Key: b.Key}, "does not match"},
		{TLSFiles{Cert: a.Cert, Key: a.Key, ClientCA: absent}, "cannot read the client authorities"},
		{TLSFiles{Cert: a.Cert, Key: a.Key, ClientCA: b.Key}, "holds no PEM certificate"},
	}
	for _, tt := range tests {
		if _, err := tt.files.Load(); err == nil || !strings.Contains(err.Error(), tt.want) {
			t.Errorf("%+v: got %v, want an error with %q", tt.files, err, tt.want)
		}
	}
}
