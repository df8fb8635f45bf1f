package conformance

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// externalData is what a case's engine gets from outside the request: the attributes
// of PIP.txt, and the resource hierarchy.
type externalData struct {
	engine     *xacml.Engine
	attributes map[xacml.Designator][]xacml.Value
	children   map[string][]string
}

// newEngine returns a standard engine with the case's external data. The engine
// is told nothing else about the case.
func (c *testCase) newEngine() (engine *xacml.Engine, err error) {
	d := &externalData{children: readHierarchy(c.files[c.name.group()+specialFile])}
	d.engine, err = xacml.New(xacml.Config{Sources: []xacml.AttributeSource{d.attribute}, Hierarchy: d.childrenOf})
	if err != nil {
		return nil, err
	}
	return d.engine, d.readAttributes(c.files[pipFile])
}

func (d *externalData) readAttributes(text string) error {
	d.attributes = map[xacml.Designator][]xacml.Value{}
	for number, line := range settingLines(text) {
		fields := strings.SplitN(line, "|", 4)
		if len(fields) != 4 {
			return fmt.Errorf("%s: line %d: expected CATEGORY|ID|TYPE|VALUE", pipFile, number)
		}
		v, err := d.engine.ParseValue(fields[2], fields[3])
		if err != nil {
			return fmt.Errorf("%s: line %d: %w", pipFile, number, err)
		}
		name := xacml.Designator{Category: fields[0], ID: fields[1], DataType: v.DataType()}
		d.attributes[name] = append(d.attributes[name], v)
	}
	return nil
}

func (d *externalData) attribute(_ context.Context, wanted xacml.Designator, _ *xacml.Request) ([]xacml.Value, error) {
	return d.attributes[wanted], nil
}

var quotedResource = regexp.MustCompile(`"(([^"\s]+):[^":\s]+)"`)

// readHierarchy reads the resources that a text such as IIICSpecial.txt quotes.
// The name of each is its parent's, a colon and one more part.
func readHierarchy(text string) map[string][]string {
	children := map[string][]string{}
	for _, match := range quotedResource.FindAllStringSubmatch(text, -1) {
		children[match[2]] = append(children[match[2]], match[1])
	}
	return children
}

func (d *externalData) childrenOf(_ context.Context, resource xacml.Value) (children []xacml.Value, err error) {
	for _, name := range d.children[resource.String()] {
		child, err := d.engine.ParseValue(resource.DataType(), name)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	return children, nil
}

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
