package workload

import (
	"fmt"
	"strconv"

	"github.com/trucon/trucon/xacml"
)

const conditionRules = 40

var (
	email       = attribute{xacml.AccessSubject, "urn:example:email", "string"}
	groups      = attribute{xacml.AccessSubject, "urn:example:groups", "string"}
	labels      = attribute{xacml.Resource, "urn:example:labels", "string"}
	currentTime = attribute{xacml.Environment, "urn:oasis:names:tc:xacml:1.0:environment:current-time", "time"}

	services   = []string{"orders", "invoices", "customers", "payments", "reports", "shipments"}
	domains    = []string{"corp", "partner", "contractor"}
	groupNames = []string{"sales", "finance", "support", "legal", "engineering", "operations", "audit", "security"}
	labelNames = []string{"public", "internal", "personal", "financial", "export", "retained"}
)

// conditions is an API gateway's policy. Its rules have no Target, so no index
// helps. They combine by first-applicable, which leaves engines no choice of obligations.
func conditions() *Workload {
	d := newDice(Conditions)
	children := []string{target()}
	for i := range conditionRules {
		effect := d.effect(30)
		children = append(children, rule(i, effect, element("Condition", "", d.condition()), d.obligations(effect)))
	}
	requests := distinct(func() Request {
		user := d.user()
		path := fmt.Sprintf("/api/v%d/%s/%d%s", 1+d.IntN(3), d.pick(services...), d.IntN(1_000_000),
			d.pick("", "", "/items", "/history", "/export.csv"))
		return Request{
			subjectID.is(user), email.is(user + "@" + d.pick(domains...) + ".example.com"),
			groups.is(d.some(1+d.IntN(4), groupNames...)...), clearance.is(strconv.Itoa(d.IntN(10))),
			resourceID.is(path), labels.is(d.some(1+d.IntN(3), labelNames...)...),
			actionID.is(d.pick(actions...)),
			currentTime.is(fmt.Sprintf("%02d:%02d:%02dZ", d.IntN(24), d.IntN(60), d.IntN(60))),
		}
	})
	return &Workload{Documents: []xacml.Document{policy("conditions", firstApplicable, children...)}, Requests: requests}
}

// condition joins a test of the path, of the time, of a bag and of the subject, in any order.
func (d dice) condition() string {
	path := fmt.Sprintf(d.pick(`^/api/v[0-9]+/(%s|%s)/[0-9]+$`, `^/api/v[12]/(%s|%s)/.*$`, `^/api/v[0-9]+/(%s|%s)/[0-9]+/[a-z]+(\.csv)?$`),
		d.pick(services[:3]...), d.pick(services[3:]...))
	hour := func(h int) string { return literal("time", fmt.Sprintf("%02d:00:00Z", h)) }
	from := d.IntN(12)
	tests := []string{
		resourceID.matches(path),
		apply(v2+"time-in-range", currentTime.only(), hour(from), hour(from+8+d.IntN(5))),
		d.pick(
			apply(v1+"string-at-least-one-member-of", groups.designator(), stringBag(d.some(3, groupNames...))),
			apply(v1+"string-subset", labels.designator(), stringBag(d.some(4, labelNames...))),
			apply(v1+"string-is-in", literal("string", d.pick(groupNames...)), groups.designator()),
		),
		apply(v1+"or",
			email.matches(`^[a-z0-9.\-]+@`+d.pick(domains...)+`\.example\.com$`),
			apply(v1+"integer-greater-than", clearance.only(), literal("integer", 4+d.IntN(5)))),
	}
	return apply(v1+"and", d.some(len(tests), tests...)...)
}

func (a attribute) matches(pattern string) string {
	return apply(v1+"string-regexp-match", literal("string", pattern), a.only())
}

func stringBag(values []string) string {
	return apply(v1+"string-bag", join(values, "\n", func(v string) string { return literal("string", v) }))
}

func (d dice) obligations(effect string) string {
	assign := func(id, expression string) string {
		return element("AttributeAssignmentExpression", fmt.Sprintf(` AttributeId="urn:example:%s"`, id), expression)
	}
	names := d.some(1+d.IntN(2), "log", "notify", "watermark", "throttle")
	return element("ObligationExpressions", "", join(names, "\n", func(name string) string {
		return element("ObligationExpression", fmt.Sprintf(` ObligationId="urn:example:%s" FulfillOn=%q`, name, effect),
			assign("user", subjectID.designator()), assign("channel", literal("string", d.pick(groupNames...))))
	}))
}
