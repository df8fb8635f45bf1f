package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/trucon/trucon/conformance/internal/message"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// The sentences in which a Special.txt lets an engine that checks policies at
// load refuse one, and gives the status that other engines must answer with.
var (
	invalidPolicy = regexp.MustCompile(`policy\s+in\s+(\S+)\s+(?:will\s+be\s+rejected|fails\s+validity\s+checks)`)
	refusalStatus = regexp.MustCompile(`Indeterminate\s+with\s+a\s+StatusCode\s+value\s+of\s+"([^"]+)"`)
)

// load returns the case's PDP, or nil if a root was refused as it must be.
func (c *testCase) load(engine *xacml.Engine) (*xacml.PDP, error) {
	files := slices.Concat(c.roots, c.referenced)
	if match := invalidPolicy.FindSubmatch(c.file(specialFile)); match != nil {
		invalid := string(match[1])
		if err := c.checkRefused(engine, invalid); err != nil || slices.Contains(c.roots, invalid) {
			return nil, err
		}
		files = slices.DeleteFunc(files, func(file string) bool { return file == invalid })
	}
	documents := make([]xacml.Document, len(files))
	for i, file := range files {
		documents[i] = c.document(file)
	}
	pdp, err := link(engine, documents, len(c.roots))
	if err != nil {
		return nil, fmt.Errorf("the policies do not load\n%w", err)
	}
	return pdp, nil
}

func (c *testCase) document(file string) xacml.Document {
	return xacml.Document{Name: file, Data: []byte(c.files[file])}
}

// link makes a PDP whose roots are the first documents.
func link(engine *xacml.Engine, documents []xacml.Document, roots int) (*xacml.PDP, error) {
	policies, err := engine.Compile(documents...)
	if err != nil {
		return nil, err
	}
	repository, err := finder.New(engine, policies, finder.Options{})
	if err != nil {
		return nil, err
	}
	linkage := xacml.Linkage{Roots: policies[:roots], Resolve: repository.ByReference}
	if roots > 1 {
		linkage.Combine = "only-one-applicable" // as IID030 expects
	}
	return engine.Link(linkage)
}

// checkRefused makes sure that the engine refuses a policy, and not merely
// because its file is damaged.
func (c *testCase) checkRefused(engine *xacml.Engine, file string) error {
	document := c.document(file)
	if root, err := message.RootName(document.Data); err != nil || !strings.HasPrefix(root, "Policy") {
		return fmt.Errorf("%s names %.80q, which is no well-formed policy of this case", c.name.file(specialFile), file)
	}
	if _, err := engine.Compile(document); err == nil {
		return fmt.Errorf("%s loads, but %s says that it must be refused", file, c.name.file(specialFile))
	}
	return nil
}

// refusal returns the Response that, by the case's Special.txt, the refusal of
// a root stands for. Comparing it keeps the expected Response under test.
func (c *testCase) refusal() xacml.Response {
	status := xacml.Status{Code: xacml.StatusSyntaxError}
	if match := refusalStatus.FindSubmatch(c.file(specialFile)); match != nil {
		status.Code = string(match[1])
	}
	return xacml.Response{Results: []xacml.Result{{Decision: xacml.Indeterminate, Status: status}}}
}
