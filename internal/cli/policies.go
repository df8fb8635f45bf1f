package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/pflag"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// A policySource says where the policies are, and which of them are the roots.
type policySource struct {
	paths   []string
	options finder.Options
}

func (s *policySource) addFlags(flags *pflag.FlagSet) {
	flags.StringArrayVar(&s.paths, "policies", nil, "`PATH` of a policy file, or of a folder to search for *.xml; repeats")
	flags.StringVar(&s.options.Root, "root", "", "`ID` of the one root, in place of all policies that no other refers to")
	flags.StringVar(&s.options.Combine, "combine", "deny-overrides", "`ALG` that combines the roots")
}

// load fails if there are no policies, as that is most likely a mistaken path.
func (s *policySource) load(engine *xacml.Engine) (*finder.Finder, error) {
	policies, err := finder.Load(engine, s.options, s.paths...)
	if err == nil && policies.Len() == 0 {
		return nil, noPolicyIn(s.paths...)
	}
	return policies, err
}

func noPolicyIn(paths ...string) error {
	return fmt.Errorf("no policy found in %s: folders are searched for *.xml, and requests and responses are passed over",
		strings.Join(paths, ", "))
}

// tally returns a text such as "1 error, 2 warnings".
func tally(diagnostics xacml.Diagnostics) string {
	warnings := countWarnings(diagnostics)
	return plural(len(diagnostics)-warnings, "error", "errors") + ", " + plural(warnings, "warning", "warnings")
}

func countWarnings(diagnostics xacml.Diagnostics) (n int) {
	for _, d := range diagnostics {
		if d.Warning {
			n++
		}
	}
	return n
}

func plural(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
