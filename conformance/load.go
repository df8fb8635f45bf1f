package conformance

import (
	"fmt"
	"slices"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// load returns the case's PDP. If a root policy is refused, as the case requires, it
// returns the engine's errors for that policy instead.
func (c *testCase) load(engine *xacml.Engine) (*xacml.PDP, xacml.Diagnostics, error) {
	files := slices.Concat(c.roots, c.referenced)
	if invalid := c.invalidPolicy(); invalid != "" {
		faults, err := c.checkRefused(engine, invalid)
		if err != nil {
			return nil, nil, err
		}
		if slices.Contains(c.roots, invalid) {
			return nil, faults, nil
		}
		files = slices.DeleteFunc(files, func(file string) bool { return file == invalid })
	}
	documents := make([]xacml.Document, len(files))
	for i, file := range files {
		documents[i] = c.document(file)
	}
	pdp, err := link(engine, documents, len(c.roots))
	if err != nil {
		return nil, nil, fmt.Errorf("the policies do not load\n%w", err)
	}
	return pdp, nil, nil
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
