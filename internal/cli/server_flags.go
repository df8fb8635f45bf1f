package cli

import (
	"errors"
	"io"
	"log/slog"
	"net"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/trucon/trucon/internal/daemon"
	"github.com/trucon/trucon/internal/http/oidc"
	"github.com/trucon/trucon/internal/http/server"
)

const defaultAddress = "127.0.0.1:8181"

// listenerFlags are those of every command that serves HTTP.
type listenerFlags struct {
	config daemon.Listener
	log    logFlags
}

// addFlags puts a command's own flags after --listen, and before those that few need.
func (f *listenerFlags) addFlags(flags *pflag.FlagSet, own ...func(*pflag.FlagSet)) {
	flags.StringVar(&f.config.Address, "listen", defaultAddress, "`HOST:PORT` to listen on; port 0 picks a free one")
	for _, add := range own {
		add(flags)
	}
	flags.StringVar(&f.config.TLS.Cert, "tls-cert", "", "PEM `FILE` with the server's certificate chain; turns HTTPS on")
	flags.StringVar(&f.config.TLS.Key, "tls-key", "", "PEM `FILE` with the server's private key")
	flags.StringVar(&f.config.TLS.ClientCA, "tls-client-ca", "", "PEM `FILE` with the authorities that must have certified every client")
	f.log.addFlags(flags)

	t := &f.config.Timeouts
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
	if _, _, err := net.SplitHostPort(f.config.Address); err != nil {
		return usagef("--listen %q is not of the form HOST:PORT", f.config.Address)
	}
	tls := f.config.TLS
	switch {
	case (tls.Cert == "") != (tls.Key == ""):
		return usagef("--tls-cert and --tls-key must be given together")
	case tls.ClientCA != "" && tls.Cert == "":
		return usagef("--tls-client-ca needs --tls-cert and --tls-key")
	case f.config.Timeouts.ShutdownDelay < 0:
		return usagef("--shutdown-delay must not be negative")
	}
	return nil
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

// A byteSize is the value of a flag that takes a positive number of bytes.
type byteSize int64

func (s *byteSize) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes == 0 || bytes > 1<<60 {
		return errors.New("expected a positive size, such as 500MB or 2GiB")
	}
	*s = byteSize(bytes)
	return nil
}

func (s *byteSize) String() string {
	if *s == 0 {
		return ""
	}
	return strings.ReplaceAll(humanize.IBytes(uint64(*s)), " ", "")
}

func (*byteSize) Type() string { return "size" }

// filesFlags are those of the file gateway.
type filesFlags struct {
	// config gets its OIDC from validate.
	config daemon.Files
	oidc   oidc.Config
}

func (f *filesFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.config.Location, "files", "", "`DIR` or hdfs://HOST:PORT/PATH to serve at /files/ (default the folder files in --data)")
	flags.Var((*byteSize)(&f.config.Reserve), "disk-reserve", "room on a local disk that files may not take (default a tenth of it, from 16MiB to 1GiB)")
	flags.StringVar(&f.oidc.Issuer, "oidc-issuer", "", "`URL` of an OpenID Connect issuer whose JWTs count at /files/")
	flags.StringVar(&f.oidc.Audience, "oidc-audience", "", "`NAME` that must be among a JWT's audiences")
	flags.StringVar(&f.oidc.SubjectClaim, "oidc-subject-claim", "sub", "`CLAIM` of a JWT that has the id of a stored subject")
}

func (f *filesFlags) validate() (err error) {
	switch {
	case (f.oidc.Issuer == "") != (f.oidc.Audience == ""):
		return usagef("--oidc-issuer and --oidc-audience must be given together")
	case f.oidc.SubjectClaim == "":
		return usagef("--oidc-subject-claim must not be empty")
	case f.oidc.Issuer == "":
		return nil
	}
	if f.config.OIDC, err = oidc.New(f.oidc); err != nil {
		return usagef("--oidc-issuer: %v", err)
	}
	return nil
}

type logFlags struct{ format, level string }

func (f *logFlags) addFlags(flags *pflag.FlagSet) {
	flags.StringVar(&f.format, "log-format", "text", "`FORMAT` of the log: text or json")
	flags.StringVar(&f.level, "log-level", "info", "lowest `LEVEL` to log: debug, info, warn or error")
}

func (f *logFlags) logger(w io.Writer) (*slog.Logger, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, usagef("unknown --log-level %q: use debug, info, warn or error", f.level)
	}
	options := &slog.HandlerOptions{Level: level}
	switch f.format {
	case "text":
		return slog.New(slog.NewTextHandler(w, options)), nil
	case "json":
		return slog.New(slog.NewJSONHandler(w, options)), nil
	}
	return nil, usagef("unknown --log-format %q: use text or json", f.format)
}
