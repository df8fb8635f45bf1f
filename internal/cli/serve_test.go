package cli

import (
	"io"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"
)

func TestAuditRetention(t *testing.T) {
	const refused = -1
	for args, want := range map[string]time.Duration{
		"":                           time.Hour,
		"--data=x":                   720 * time.Hour,
		"--audit-retention=7d":       168 * time.Hour,
		"--audit-retention=1h30m":    90 * time.Minute,
		"--audit-retention=0":        0,
		"--audit-retention=0d":       0,
		"--audit-retention=9999999d": 106751 * day,
		"--audit-retention=30":       refused,
		"--audit-retention=d":        refused,
		"--audit-retention=-1d":      refused,
		"--audit-retention=-1h":      refused,
	} {
		var f serviceFlags
		flags := pflag.NewFlagSet("serve", pflag.ContinueOnError)
		flags.SetOutput(io.Discard)
		f.addFlags(flags)
		got := time.Duration(refused)
		if flags.Parse(strings.Fields(args)) == nil {
			got = f.auditRetention(f.data != "")
		}
		if got != want {
			t.Errorf("%q: got %v, want %v", args, got, want)
		}
	}
}
