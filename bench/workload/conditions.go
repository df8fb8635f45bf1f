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
	g := newGenerator(Conditions)
	children := []string{target()}
	for i := range conditionRules {
		effect := g.effect(30)
		children = append(children, rule(i, effect, element("Condition", "", g.condition()), g.obligations(effect)))
	}
	requests := distinctRequests(func() Request {
		user := g.user()
		path := fmt.Sprintf("/api/v%d/%s/%d%s", 1+g.IntN(3), g.pick(services...), g.IntN(1_000_000),
			g.pick("", "", "/items", "/history", "/export.csv"))
		return Request{
			subjectID.is(user), email.is(user + "@" + g.pick(domains...) + ".example.com"),
			groups.is(g.pickSeveral(1+g.IntN(4), groupNames...)...), clearance.is(strconv.Itoa(g.IntN(10))),
			resourceID.is(path), labels.is(g.pickSeveral(1+g.IntN(3), labelNames...)...),
			actionID.is(g.pick(actions...)),
			currentTime.is(fmt.Sprintf("%02d:%02d:%02dZ", g.IntN(24), g.IntN(60), g.IntN(60))),
		}
	})
	return &Workload{Documents: []xacml.Document{policy("conditions", firstApplicable, children...)}, Requests: requests}
}

// condition joins a test of the path, of the time, of a bag and of the subject, in any order.
func (g generator) condition() string {
	path := fmt.Sprintf(g.pick(`^/api/v[0-9]+/(%s|%s)/[0-9]+$`, `^/api/v[12]/(%s|%s)/.*$`, `^/api/v[0-9]+/(%s|%s)/[0-9]+/[a-z]+(\.csv)?$`),
		g.pick(services[:3]...), g.pick(services[3:]...))
	hour := func(h int) string { return literal("time", fmt.Sprintf("%02d:00:00Z", h)) }
	from := g.IntN(12)
	tests := []string{
		resourceID.matches(path),
		apply(v2+"time-in-range", currentTime.oneAndOnly(), hour(from), hour(from+8+g.IntN(5))),
		g.pick(
			apply(v1+"string-at-least-one-member-of", groups.designator(), stringBag(g.pickSeveral(3, groupNames...))),
			apply(v1+"string-subset", labels.designator(), stringBag(g.pickSeveral(4, labelNames...))),
			apply(v1+"string-is-in", literal("string", g.pick(groupNames...)), groups.designator()),
		),
		apply(v1+"or",
			email.matches(`^[a-z0-9.\-]+@`+g.pick(domains...)+`\.example\.com$`),
			apply(v1+"integer-greater-than", clearance.oneAndOnly(), literal("integer", 4+g.IntN(5)))),
	}
	return apply(v1+"and", g.pickSeveral(len(tests), tests...)...)
}

func (a attribute) matches(pattern string) string {
	return apply(v1+"string-regexp-match", literal("string", pattern), a.oneAndOnly())
}

func stringBag(values []string) string {
	return apply(v1+"string-bag", join(values, "\n", func(v string) string { return literal("string", v) }))
}

func (g generator) obligations(effect string) string {
	assign := func(id, expression string) string {
		return element("AttributeAssignmentExpression", fmt.Sprintf(` AttributeId="urn:example:%s"`, id), expression)
	}
	names := g.pickSeveral(1+g.IntN(2), "log", "notify", "watermark", "throttle")
	return element("ObligationExpressions", "", join(names, "\n", func(name string) string {
		return element("ObligationExpression", fmt.Sprintf(` ObligationId="urn:example:%s" FulfillOn=%q`, name, effect),
			assign("user", subjectID.designator()), assign("channel", literal("string", g.pick(groupNames...))))
	}))
}
