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
	g := newGenerator(Paths)
	roles := make([]string, 200)
	for i := range roles {
		roles[i] = fmt.Sprintf("group-%03d", i)
	}
	grants := make([]grant, pathRules)
	children := []string{target()}
	for i := range grants {
		granted := grant{g.folder(), g.pickSeveral(1+g.IntN(2), roles...)}
		grants[i] = granted
		children = append(children, rule(i, g.effect(25),
			target(resourceID.anyOf(v3+"string-starts-with", granted.prefix), role.equals(granted.roles...))))
	}
	requests := distinctRequests(func() Request {
		folder, held := g.folder(), g.pickSeveral(2+g.IntN(4), roles...)
		// Most people ask for what one of their roles has a rule about.
		if g.chance(75) {
			granted := grants[g.IntN(pathRules)]
			folder = granted.prefix
			if r := g.pick(granted.roles...); !slices.Contains(held, r) {
				held[g.IntN(len(held))] = r
			}
		}
		path := fmt.Sprintf("%sfile-%04d.%s", folder, g.IntN(10_000), g.pick("csv", "pdf", "parquet"))
		return Request{subjectID.is(g.user()), role.is(held...), resourceID.is(path), actionID.is(g.pick(actions...))}
	})
	return &Workload{Documents: []xacml.Document{policy("paths", denyOverrides, children...)}, Requests: requests}
}

// folder returns a department's folder, a project's, or most often one within a project.
func (g generator) folder() string {
	path := fmt.Sprintf("/data/department-%d/", g.IntN(50))
	if g.chance(2) {
		return path
	}
	path += fmt.Sprintf("project-%d/", g.IntN(60))
	if g.chance(30) {
		return path
	}
	return path + g.pick("raw", "clean", "reports", "models", "archive", "exports", "logs", "drafts") + "/"
}
