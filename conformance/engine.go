package conformance

import (
	"context"
	"fmt"
	"regexp"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// surroundings are what the suite's text files say about the world outside the
// request.
type surroundings struct {
	engine     *xacml.Engine
	attributes map[xacml.Designator][]xacml.Value
	children   map[string][]string
}

// newEngine returns a standard engine in the case's surroundings. It learns
// nothing else about the case.
func (c *testCase) newEngine() (engine *xacml.Engine, err error) {
	s := &surroundings{children: readHierarchy(c.files[c.name.group()+specialFile])}
	s.engine, err = xacml.New(xacml.Config{Sources: []xacml.AttributeSource{s.attribute}, Hierarchy: s.below})
	if err != nil {
		return nil, err
	}
	return s.engine, s.readAttributes(c.files[pipFile])
}

func (s *surroundings) readAttributes(text string) error {
	s.attributes = map[xacml.Designator][]xacml.Value{}
	for number, line := range settings(text) {
		fields := strings.SplitN(line, "|", 4)
		if len(fields) != 4 {
			return fmt.Errorf("%s: line %d: expected CATEGORY|ID|TYPE|VALUE", pipFile, number)
		}
		v, err := s.engine.ParseValue(fields[2], fields[3])
		if err != nil {
			return fmt.Errorf("%s: line %d: %w", pipFile, number, err)
		}
		name := xacml.Designator{Category: fields[0], ID: fields[1], DataType: v.DataType()}
		s.attributes[name] = append(s.attributes[name], v)
	}
	return nil
}

func (s *surroundings) attribute(_ context.Context, wanted xacml.Designator, _ *xacml.Request) ([]xacml.Value, error) {
	return s.attributes[wanted], nil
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

func (s *surroundings) below(_ context.Context, resource xacml.Value) (children []xacml.Value, err error) {
	for _, name := range s.children[resource.String()] {
		child, err := s.engine.ParseValue(resource.DataType(), name)
		if err != nil {
			return nil, err
		}
		children = append(children, child)
	}
	return children, nil
}
