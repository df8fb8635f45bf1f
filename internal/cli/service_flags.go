package cli

import (
	"errors"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
)

const (
	day = 24 * time.Hour

	defaultRetention = 30 * day
	// A scratch folder may well be in memory.
	scratchRetention = time.Hour
)

// serviceFlags are those of usage control and its store.
type serviceFlags struct {
	data           string
	demo           bool
	tick           timeout
	retention      retention
	auditDecisions bool
	cacheSize      int
}

func (f *serviceFlags) addFlags(flags *pflag.FlagSet) {
	f.tick = timeout(time.Second)
	flags.StringVar(&f.data, "data", "", "`DIR` to keep the store and the operator's token in; without it nothing is kept")
	flags.BoolVar(&f.demo, "demo", false, "seed two tenants, and print commands to try")
	flags.Var(&f.tick, "tick", "time between checks of the sessions that depend on the clock")
	flags.Var(&f.retention, "audit-retention", "time to keep audit records and ended sessions; 0 keeps all (default 30d, or 1h without --data or --store)")
	flags.BoolVar(&f.auditDecisions, "audit-decisions", true, "record stateless decisions in the audit log")
	flags.IntVar(&f.cacheSize, "cache-size", 100_000, "keep `N` subjects and N objects in memory")
}

// auditRetention takes whether the store outlasts the server.
func (f *serviceFlags) auditRetention(lasting bool) time.Duration {
	switch {
	case f.retention.text != "":
		return f.retention.period
	case !lasting:
		return scratchRetention
	}
	return defaultRetention
}

// A retention is the value of a flag that takes a duration or a number of days.
type retention struct {
	text   string // empty until it is set
	period time.Duration
}

func (r *retention) Set(text string) error {
	period, err := time.ParseDuration(text)
	if number, inDays := strings.CutSuffix(text, "d"); inDays {
		var days uint64
		days, err = strconv.ParseUint(number, 10, 64)
		period = time.Duration(min(days, uint64(math.MaxInt64/day))) * day
	}
	if err != nil || period < 0 {
		return errors.New("expected whole days or a duration, such as 30d or 12h, or 0 to keep all")
	}
	*r = retention{text, period}
	return nil
}

func (r *retention) String() string { return r.text }

func (*retention) Type() string { return "duration" }
