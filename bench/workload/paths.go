package workload

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml"
)

const pathRules = 10_000

// A grant is a rule on a folder and all that is below it.
type grant struct {
	prefix string
	roles  []string
}

// paths is a file server's access list. Rules sit at three depths of one tree,
// so several prefixes match most paths, and roles decide among them.
func paths() *Workload {
	d := newDice(Paths)
	roles := make([]string, 200)
	for i := range roles {
		roles[i] = fmt.Sprintf("group-%03d", i)
	}
	grants := make([]grant, pathRules)
	children := []string{target()}
	for i := range grants {
		g := grant{d.folder(), d.some(1+d.IntN(2), roles...)}
		grants[i] = g
		children = append(children, rule(i, d.effect(25),
			target(resourceID.anyOf(v3+"string-starts-with", g.prefix), role.equals(g.roles...))))
	}
	requests := distinct(func() Request {
		folder, held := d.folder(), d.some(2+d.IntN(4), roles...)
		// Most people ask for what one of their roles has a rule about.
		if d.percent(75) {
			g := grants[d.IntN(pathRules)]
			folder = g.prefix
			if r := d.pick(g.roles...); !slices.Contains(held, r) {
				held[d.IntN(len(held))] = r
			}
		}
		path := fmt.Sprintf("%sfile-%04d.%s", folder, d.IntN(10_000), d.pick("csv", "pdf", "parquet"))
		return Request{subjectID.is(d.user()), role.is(held...), resourceID.is(path), actionID.is(d.pick(actions...))}
	})
	return &Workload{Documents: []xacml.Document{policy("paths", denyOverrides, children...)}, Requests: requests}
}

// folder returns a department's folder, a project's, or most often one within a project.
func (d dice) folder() string {
	path := fmt.Sprintf("/data/department-%d/", d.IntN(50))
	if d.percent(2) {
		return path
	}
	path += fmt.Sprintf("project-%d/", d.IntN(60))
	if d.percent(30) {
		return path
	}
	return path + d.pick("raw", "clean", "reports", "models", "archive", "exports", "logs", "drafts") + "/"
}
