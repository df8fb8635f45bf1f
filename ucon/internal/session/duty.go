package session

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/ucon/internal/decide"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The options of a duty obligation.
const (
	dutyName        = "urn:trucon:duty:name"
	dutyEvery       = "urn:trucon:duty:every"
	dutyDescription = "urn:trucon:duty:description"
)

// A Duty is a [model.Duty] as a session holds it.
type Duty struct {
	model.Duty
	// Every is zero for one that must have been done once, before use.
	Every time.Duration `json:"every,omitempty"`
	// Since is when the session first got it.
	Since time.Time `json:"since"`
}

func (d Duty) recurs() bool { return d.Every > 0 }

// SameDuties reports whether an enforcement point would see no difference between two lists.
func SameDuties(these, those []Duty) bool {
	return slices.EqualFunc(these, those, func(a, b Duty) bool { return a.Name == b.Name && a.Due.Equal(b.Due) })
}

func (o *Obligations) addDuty(args *arguments, from decide.Origin) error {
	name, _ := args.take(dutyName)
	description, _ := args.take(dutyDescription)
	every, recurs := args.take(dutyEvery)
	d := Duty{Duty: model.Duty{Name: naming.Normalize(strings.TrimSpace(name.String())), Tenant: from.Tenant, Description: description.String()}}
	if recurs {
		d.Every = parseDuration(every)
		if d.Every <= 0 {
			return fmt.Errorf("%s must be a positive dayTimeDuration", dutyEvery)
		}
	}
	if len(args.attributes) > 0 {
		return errors.New("its assignments have no Category")
	}
	o.duties = append(o.duties, d)
	return naming.CheckID(dutyName, d.Name)
}

var dayTimeDuration = regexp.MustCompile(`^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$`)

// parseDuration returns a positive dayTimeDuration, cut to a century, or else 0.
func parseDuration(v xacml.Value) time.Duration {
	parts := dayTimeDuration.FindStringSubmatch(v.String())
	if parts == nil {
		return 0
	}
	var seconds float64
	for i, unit := range [...]float64{24 * 3600, 3600, 60, 1} {
		n, _ := strconv.ParseFloat(parts[i+1], 64) // 0 if it is left out
		seconds += n * unit
	}
	return time.Duration(math.Round(min(seconds, 100*365*24*3600) * float64(time.Second)))
}

// scheduleDuties sets when each duty is due, and refuses if any is outstanding. earlier are
// those that the session has had so far. subject is nil if it is not stored.
func scheduleDuties(duties, earlier []Duty, subject *directory.Entity, now time.Time) *model.Refusal {
	var outstanding []model.Duty
	var names []string
	for i := range duties {
		d := &duties[i]
		previous := Duty{Since: now}
		if j := slices.IndexFunc(earlier, func(e Duty) bool { return e.Name == d.Name && e.Tenant == d.Tenant }); j >= 0 {
			previous = earlier[j]
		}
		d.Since = previous.Since
		lastDone, met := subject.In(d.Tenant).Duties[d.Name]
		if d.recurs() {
			d.Due = slices.MaxFunc([]time.Time{lastDone, d.Since}, time.Time.Compare).Add(d.Every)
			// A report that came after the due time does not count, even if no tick came between.
			if previous.Every == d.Every && lastDone.After(previous.Due) {
				d.Due = previous.Due
			}
			met = !now.After(d.Due)
		}
		if !met {
			outstanding = append(outstanding, d.Duty)
			names = append(names, d.Name)
		}
	}
	if outstanding == nil {
		return nil
	}
	refusal := reject.Access(model.ReasonDuty, "the subject has not done %q", names)
	refusal.Duties = outstanding
	return refusal
}
