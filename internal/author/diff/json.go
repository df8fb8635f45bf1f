package diff

import (
	"encoding/json"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml"
)

// A jsonObject holds only values that cannot fail to encode.
type jsonObject = map[string]any

// encodeRequest writes a request of the JSON Profile.
func encodeRequest(request []xacml.Category) []byte {
	type attribute struct {
		ID       string `json:"AttributeId"`
		Issuer   string `json:",omitempty"`
		DataType string `json:",omitempty"`
		Value    []any
	}
	type category struct {
		ID        string      `json:"CategoryId"`
		Attribute []attribute `json:",omitempty"`
	}
	if len(request) == 0 { // the schema requires at least one category
		request = []xacml.Category{{ID: xacml.AccessSubject}}
	}
	categories := make([]category, len(request))
	for i, c := range request {
		categories[i].ID = c.ID
		for _, a := range c.Attributes {
			encoded := attribute{ID: a.ID, Issuer: a.Issuer, DataType: a.Values[0].DataType()}
			for _, v := range a.Values {
				encoded.Value = append(encoded.Value, jsonValue(v))
			}
			categories[i].Attribute = append(categories[i].Attribute, encoded)
		}
	}
	data, _ := json.Marshal(jsonObject{"Request": jsonObject{"Category": categories}})
	return data
}

// jsonValue returns a JSON number or boolean if v's literal is valid as one, and otherwise a
// string.
func jsonValue(v xacml.Value) any {
	switch v.DataType() {
	case xacml.TypeInteger, xacml.TypeDouble, xacml.TypeBoolean:
		if literal := json.RawMessage(v.String()); json.Valid(literal) {
			return literal
		}
	}
	return v.String()
}

// MarshalJSON writes the Report as docs/diff.md describes it.
func (r *Report) MarshalJSON() ([]byte, error) {
	groups, gaps := []jsonObject{}, []jsonObject{}
	for _, g := range r.Groups {
		examples := make([]jsonObject, len(g.Examples))
		for i, e := range g.Examples {
			examples[i] = exampleJSON(e)
		}
		groups = append(groups, jsonObject{"from": g.Before.String(), "to": g.After.String(), "replayed": g.Replayed, "examples": examples})
	}
	for _, g := range r.Gaps {
		gap := jsonObject{"file": g.Position.File, "line": g.Position.Line, "column": g.Position.Column, "reason": g.Reason}
		if g.Change != nil {
			gap["from"], gap["to"] = g.Change.Before.String(), g.Change.After.String()
		}
		gaps = append(gaps, gap)
	}
	report := jsonObject{"equivalent": r.Equivalent, "changes": groups, "notCovered": gaps, "requests": r.Requests}
	if r.NotRebuilt != nil {
		report["audit"] = jsonObject{"replayed": r.Records, "notRebuilt": r.NotRebuilt}
	}
	return json.Marshal(report)
}

func exampleJSON(e Example) jsonObject {
	example := jsonObject{"old": responseJSON(e.Old), "new": responseJSON(e.New)}
	if e.Source != "" {
		example["source"] = e.Source
	}
	if json.Valid(e.Request) {
		example["request"] = json.RawMessage(e.Request)
	} else if utf8.Valid(e.Request) {
		example["request"] = string(e.Request)
	}
	return example
}

func responseJSON(r xacml.Result) json.RawMessage {
	return xacml.Response{Results: []xacml.Result{r}}.Append(nil, xacml.JSON)
}
