package daemon

import (
	"crypto/tls"
	"fmt"
	"net"
	"os"
	"strings"

	"github.com/trucon/trucon/internal/http/server"
)

// A Listener says where and how to serve HTTP.
type Listener struct {
	// Address is HOST:PORT.
	Address string
	// TLS is empty for plain HTTP.
	TLS      server.TLSFiles
	Timeouts server.Timeouts
}

func (l Listener) listen() (net.Listener, error) {
	listener, err := net.Listen("tcp", l.Address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen or PDPD_LISTEN", err)
	}
	return listener, nil
}

// loadTLS returns nil for plain HTTP.
func (l Listener) loadTLS() (*tls.Config, error) {
	if l.TLS.Cert == "" {
		return nil, nil
	}
	return l.TLS.Load()
}

// localURL returns how a client on this machine reaches a listener.
func localURL(address net.Addr, secure bool) string {
	host, port, _ := net.SplitHostPort(address.String())
	if net.ParseIP(host).IsUnspecified() {
		host = "localhost"
	}
	if secure {
		return "https://" + net.JoinHostPort(host, port)
	}
	return "http://" + net.JoinHostPort(host, port)
}

// listenForPeers returns the listener for other nodes and gateways, and the address to tell them.
func (c Cluster) listenForPeers(public Listener) (_ net.Listener, advertised string, _ error) {
	address := c.PeerListen
	if address == "" {
		host, _, _ := net.SplitHostPort(public.Address)
		address = net.JoinHostPort(host, "0")
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, "", err
	}
	if _, _, err := net.SplitHostPort(c.Advertise); err == nil {
		return listener, c.Advertise, nil
	}
	host, port, _ := net.SplitHostPort(listener.Addr().String())
	if c.Advertise != "" {
		host = strings.Trim(c.Advertise, "[]")
	} else if net.ParseIP(host).IsUnspecified() {
		if host, err = os.Hostname(); err != nil {
			listener.Close()
			return nil, "", fmt.Errorf("--advertise is needed, since this machine has no name: %w", err)
		}
	}
	return listener, net.JoinHostPort(host, port), nil
}
