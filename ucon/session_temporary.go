package ucon

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
)

// A sessionTemporary is an attribute that exists within one session and tenant.
type sessionTemporary struct {
	Tenant string `json:"tenant"`
	target
}

func findTemporary(list []sessionTemporary, tenant string, kind Kind, name string) int {
	return slices.IndexFunc(list, func(t sessionTemporary) bool { return t.Tenant == tenant && t.Kind == kind && t.Name == name })
}

func (o *orders) addTemporary(args arguments, from origin) error {
	for _, t := range args.targets {
		var isTemporary bool
		if t.Name, isTemporary = strings.CutPrefix(t.Name, finder.TemporaryPrefix); !isTemporary {
			return fmt.Errorf("%.200q must start with %s", t.Name, finder.TemporaryPrefix)
		}
		if err := t.Values.check(); err != nil {
			return fmt.Errorf("%.200q: %w", t.Name, err)
		}
		o.temporary = append(o.temporary, sessionTemporary{from.Tenant, t})
	}
	return nil
}

// addTemporary creates those that s lacks, and reports whether there were any.
// One that exists keeps its value, so that a check does not reset a start time.
func (s *session) addTemporary(list []sessionTemporary) (added bool) {
	for _, t := range list {
		if findTemporary(s.Temporary, t.Tenant, t.Kind, t.Name) < 0 {
			s.Temporary, added = append(slices.Clip(s.Temporary), t), true
		}
	}
	return added
}

// fitsSession keeps one check after another from piling up attributes without end.
func fitsSession(list []sessionTemporary) bool {
	size := 0
	for _, t := range list {
		size += t.size()
	}
	return len(list) <= maxOrders && size <= maxSessionBytes
}
