package workload

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// conference reads continue-a, and draws requests from the values that it mentions.
func conference(sharedDir string) (*Workload, error) {
	path := filepath.Join(sharedDir, "suites", "continue-a", "continue-a-xacml3.xml")
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	values, err := matchedValues(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	ids := slices.Sorted(maps.Keys(values))
	g := newGenerator(Conference)
	requests := distinctRequests(func() (r Request) {
		for _, id := range ids {
			// The policy has all its attributes in this one category.
			a := attribute{"unknown", id, "string"}
			switch id {
			case xacml.ResourceID, xacml.ActionID:
				r = append(r, a.is(g.pick(values[id]...)))
			case "role":
				r = append(r, a.is(g.pickSeveral(1+g.IntN(2), values[id]...)...))
			case "phase":
				r = append(r, a.is(g.pick("submission", "review", "discussion")))
			default:
				// An enforcement point knows only some of the flags for any one request.
				if g.chance(50) {
					r = append(r, a.is(g.pick("true", "false")))
				}
			}
		}
		return r
	})
	return &Workload{Documents: []xacml.Document{{Name: "continue-a.xml", Data: data}}, Requests: requests}, nil
}

// matchedValues returns the values in a policy's Match elements, by attribute.
func matchedValues(data []byte) (map[string][]string, error) {
	values := map[string][]string{}
	decoder := xml.NewDecoder(bytes.NewReader(data))
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return values, nil
		}
		if err != nil {
			return nil, err
		}
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "Match" {
			continue
		}
		var match struct {
			AttributeValue      string
			AttributeDesignator struct {
				ID string `xml:"AttributeId,attr"`
			}
		}
		if err := decoder.DecodeElement(&match, &start); err != nil {
			return nil, err
		}
		if id := match.AttributeDesignator.ID; !slices.Contains(values[id], match.AttributeValue) {
			values[id] = append(values[id], match.AttributeValue)
		}
	}
}
