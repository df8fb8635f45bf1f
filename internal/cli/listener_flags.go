package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"time"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/http/server"
)

const defaultAddress = "127.0.0.1:8181"

// listenerFlags are those of every command that serves HTTP.
type listenerFlags struct {
	listen   string
	log      logFlags
	tls      server.TLSFiles
	timeouts server.Timeouts
}

// addFlags puts a command's own flags after --listen, and before those that few need.
func (f *listenerFlags) addFlags(flags *pflag.FlagSet, own ...func(*pflag.FlagSet)) {
	flags.StringVar(&f.listen, "listen", defaultAddress, "`HOST:PORT` to listen on; port 0 picks a free one")
	for _, add := range own {
		add(flags)
	}
	flags.StringVar(&f.tls.Cert, "tls-cert", "", "PEM `FILE` with the server's certificate chain; turns HTTPS on")
	flags.StringVar(&f.tls.Key, "tls-key", "", "PEM `FILE` with the server's private key")
	flags.StringVar(&f.tls.ClientCA, "tls-client-ca", "", "PEM `FILE` with the authorities that must have certified every client")
	f.log.addFlags(flags)

	t := &f.timeouts
	*t = server.DefaultTimeouts()
	flags.Var((*timeout)(&t.Header), "header-timeout", "time to receive a request's headers")
	flags.Var((*timeout)(&t.Body), "body-timeout", "further time to receive its body")
	flags.Var((*timeout)(&t.Decision), "decision-timeout", "time to decide it")
	flags.Var((*timeout)(&t.Write), "write-timeout", "further time to send the answer")
	flags.Var((*timeout)(&t.Idle), "idle-timeout", "time to keep an unused connection open")
	flags.DurationVar(&t.ShutdownDelay, "shutdown-delay", t.ShutdownDelay, "time to go on serving, not ready, after a signal to stop")
	flags.Var((*timeout)(&t.Shutdown), "shutdown-timeout", "time for requests under way to finish after that")
}

func (f *listenerFlags) validate() error {
	if _, _, err := net.SplitHostPort(f.listen); err != nil {
		return usagef("--listen %q is not of the form HOST:PORT", f.listen)
	}
	switch {
	case (f.tls.Cert == "") != (f.tls.Key == ""):
		return usagef("--tls-cert and --tls-key must be given together")
	case f.tls.ClientCA != "" && f.tls.Cert == "":
		return usagef("--tls-client-ca needs --tls-cert and --tls-key")
	case f.timeouts.ShutdownDelay < 0:
		return usagef("--shutdown-delay must not be negative")
	}
	return nil
}

func (f *listenerFlags) openListener() (net.Listener, error) {
	listener, err := net.Listen("tcp", f.listen)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen or PDPD_LISTEN", err)
	}
	return listener, nil
}

// tlsConfig returns nil for plain HTTP.
func (f *listenerFlags) tlsConfig() (*tls.Config, error) {
	if f.tls.Cert == "" {
		return nil, nil
	}
	return f.tls.Load()
}

// A timeout is the value of a flag that takes a positive duration.
type timeout time.Duration

func (t *timeout) Set(text string) error {
	d, err := time.ParseDuration(text)
	if err != nil || d <= 0 {
		return errors.New("expected a positive duration, such as 500ms or 30s")
	}
	*t = timeout(d)
	return nil
}

func (t *timeout) String() string { return time.Duration(*t).String() }

func (*timeout) Type() string { return "duration" }
