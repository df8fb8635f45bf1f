package ucon

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/trucon/trucon/xacml"
)

// The options of a duty obligation.
const (
	dutyName        = "urn:trucon:duty:name"
	dutyEvery       = "urn:trucon:duty:every"
	dutyDescription = "urn:trucon:duty:description"
)

// A Duty is something that a subject must do, and report through [Service.ReportDuty].
type Duty struct {
	Name        string `json:"name"`
	Tenant      string `json:"tenant"`
	Description string `json:"description,omitempty"`
	// Due is when a recurring duty must next have been done.
	Due time.Time `json:"due,omitzero"`
}

// A duty is a Duty as a session holds it.
type duty struct {
	Duty
	// Every is zero for one that must have been done once, before use.
	Every time.Duration `json:"every,omitempty"`
	// Since is when it was first laid on the session.
	Since time.Time `json:"since"`
}

func sameDuties(these, those []duty) bool {
	return slices.EqualFunc(these, those, func(a, b duty) bool { return a.Name == b.Name && a.Due.Equal(b.Due) })
}

// dutiesRead stands among the attributes that a session with duties has read.
var dutiesRead = &xacml.Designator{Category: xacml.AccessSubject, ID: "urn:trucon:duties"}

func (o *orders) addDuty(args arguments, from origin) error {
	name, _ := args.take(dutyName)
	description, _ := args.take(dutyDescription)
	every, recurs := args.take(dutyEvery)
	d := duty{Duty: Duty{Name: normal(strings.TrimSpace(name.String())), Tenant: from.Tenant, Description: description.String()}}
	if recurs {
		if d.Every = duration(every); d.Every <= 0 {
			return fmt.Errorf("%s must be a positive dayTimeDuration", dutyEvery)
		}
	}
	if len(args.targets) > 0 {
		return errors.New("its assignments have no Category")
	}
	o.duties = append(o.duties, d)
	return checkID(dutyName, d.Name)
}

var dayTime = regexp.MustCompile(`^P(?:(\d+)D)?(?:T(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?)?$`)

// duration returns a positive dayTimeDuration, cut to a century, or else 0.
func duration(v xacml.Value) time.Duration {
	parts := dayTime.FindStringSubmatch(v.String())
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

// schedule sets when each duty is due, and refuses if any is outstanding.
// earlier are those that the session has had so far.
func schedule(duties, earlier []duty, subject *entity, now time.Time) *Refusal {
	var outstanding []Duty
	var names []string
	for i := range duties {
		d := &duties[i]
		had := duty{Since: now}
		if j := slices.IndexFunc(earlier, func(e duty) bool { return e.Name == d.Name && e.Tenant == d.Tenant }); j >= 0 {
			had = earlier[j]
		}
		d.Since = had.Since
		done, ok := subject.part(d.Tenant).Duties[d.Name]
		if d.Every > 0 {
			d.Due = slices.MaxFunc([]time.Time{done, d.Since}, time.Time.Compare).Add(d.Every)
			if had.Every == d.Every && done.After(had.Due) { // too late, though no tick has seen it
				d.Due = had.Due
			}
			ok = !now.After(d.Due)
		}
		if !ok {
			outstanding, names = append(outstanding, d.Duty), append(names, d.Name)
		}
	}
	if outstanding == nil {
		return nil
	}
	refusal := refuse(ReasonDuty, "the subject has not done %q", names)
	refusal.Duties = outstanding
	return refusal
}
