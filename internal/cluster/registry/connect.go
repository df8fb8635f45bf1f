package registry

import (
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
)

// Connect returns a connection to NATS that never gives up, and need not be established
// yet. While it is not, publishing fails, so that nothing arrives long after its time.
// servers is a URL, or several with commas between them.
func Connect(servers string, log *slog.Logger) (*nats.Conn, error) {
	if strings.Trim(servers, ", ") == "" { // the library would pick a server
		return nil, errors.New("the URL of NATS is empty")
	}
	// The library calls these one at a time.
	failures := failureLog{log: log, subject: "NATS"}
	connected := func(conn *nats.Conn) {
		failures.note(nil)
		log.Debug("connected to NATS", "address", conn.ConnectedAddr())
	}
	failed := func(_ *nats.Conn, err error) {
		if err != nil {
			failures.note(err)
		}
	}
	conn, err := nats.Connect(servers,
		nats.Name("pdpd"),
		nats.RetryOnFailedConnect(true), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(250*time.Millisecond), nats.ReconnectJitter(100*time.Millisecond, 100*time.Millisecond),
		nats.ReconnectBufSize(-1),
		// A frozen server is left for another within seconds, and blocks no caller for long.
		nats.PingInterval(time.Second), nats.MaxPingsOutstanding(2), nats.Timeout(time.Second), nats.FlusherTimeout(time.Second),
		nats.ConnectHandler(connected), nats.ReconnectHandler(connected),
		nats.DisconnectErrHandler(failed), nats.ReconnectErrHandler(failed),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { log.Warn("NATS reports an error", "error", err) }),
	)
	if _, malformed := errors.AsType[*url.Error](err); malformed { // its text may show a password
		return nil, errors.New("the URL of NATS is malformed: write nats://[USER:PASSWORD@]HOST:PORT")
	}
	if err != nil {
		return nil, fmt.Errorf("NATS: %w", err)
	}
	return conn, nil
}

// Replicas returns how many copies a stream should have: 3 if NATS is a cluster of three
// or more servers, and else 1. It goes by the servers that conn was given or has been
// told of, so ask while it is connected, and never lower a stream's number by it.
func Replicas(conn *nats.Conn) int {
	if conn.ConnectedClusterName() != "" && len(conn.Servers()) >= 3 {
		return 3
	}
	return 1
}

// A failureLog logs when something begins to fail and when it works again, and not the attempts between.
type failureLog struct {
	log     *slog.Logger
	subject string
	failing bool
}

func (l *failureLog) note(err error) {
	switch {
	case err != nil && !l.failing:
		l.log.Warn(l.subject+" is out of reach", "error", err)
	case err == nil && l.failing:
		l.log.Info(l.subject + " is within reach again")
	}
	l.failing = err != nil
}
