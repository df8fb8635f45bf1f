package message

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
)

// A jsonAttribute is an Attribute, an AttributeAssignment or a
// MissingAttributeDetail.
type jsonAttribute[V any] struct {
	ID              string `json:"AttributeId,omitempty"`
	Category        string `json:",omitempty"`
	Issuer          string `json:",omitempty"`
	IncludeInResult any    `json:",omitempty"`
	DataType        string
	Value           V
}

func (a jsonAttribute[V]) name() attributeName { return attributeName{a.ID, a.Category, a.Issuer} }

type jsonCategory[V any] struct {
	CategoryID string             `json:"CategoryId,omitempty"`
	ID         string             `json:"Id,omitempty"`
	Content    string             `json:",omitempty"`
	Attribute  []jsonAttribute[V] `json:",omitempty"`
}

type jsonXPath struct {
	XPathCategory string
	Namespaces    []jsonNamespace `json:",omitempty"`
	XPath         string
}

type jsonNamespace struct {
	Prefix    string `json:",omitempty"`
	Namespace string
}

type jsonResult struct {
	Decision string
	Status   struct {
		StatusCode    struct{ Value string }
		StatusMessage string
		StatusDetail  []jsonAttribute[json.RawMessage]
	}
	Obligations, AssociatedAdvice []jsonObligationOrAdvice
	Category                      []jsonCategory[json.RawMessage]
	PolicyIdentifierList          struct {
		Policies []jsonReference `json:"PolicyIdReference"`
		Sets     []jsonReference `json:"PolicySetIdReference"`
	}
}

type jsonObligationOrAdvice struct {
	ID                  string `json:"Id"`
	AttributeAssignment []jsonAttribute[json.RawMessage]
}

type jsonReference struct {
	ID      string `json:"Id"`
	Version string
}

// ReadJSON reads a Response in version 1.1 of the JSON Profile, in which every
// value has its DataType in full. It refuses members that it does not know.
func ReadJSON(data []byte) ([]Result, error) {
	var document struct{ Response []jsonResult }
	if err := unmarshalStrictly(data, &document); err != nil {
		return nil, err
	}
	results := make([]Result, len(document.Response))
	for i, j := range document.Response {
		if err := results[i].readJSON(j); err != nil {
			return nil, err
		}
	}
	return results, nil
}

func unmarshalStrictly(data []byte, into any) error {
	if !json.Valid(data) {
		return errors.New("not a JSON document")
	}
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	return decoder.Decode(into)
}

func (r *Result) readJSON(j jsonResult) error {
	r.decision, r.status, r.message = j.Decision, cmp.Or(j.Status.StatusCode.Value, statusOK), j.Status.StatusMessage
	for _, detail := range j.Status.StatusDetail {
		r.addMissing(detail.name(), detail.DataType)
	}
	for _, id := range j.PolicyIdentifierList.Policies {
		r.addPolicy("PolicyIdReference", id.ID, id.Version)
	}
	for _, id := range j.PolicyIdentifierList.Sets {
		r.addPolicy("PolicySetIdReference", id.ID, id.Version)
	}
	return errors.Join(
		r.readJSONObligationsOrAdvice("obligation", j.Obligations),
		r.readJSONObligationsOrAdvice("advice", j.AssociatedAdvice),
		r.readJSONReturned(j.Category))
}

func (r *Result) readJSONObligationsOrAdvice(kind string, list []jsonObligationOrAdvice) error {
	for _, item := range list {
		var assignments []string
		for _, a := range item.AttributeAssignment {
			v, err := readJSONValue(a.DataType, a.Value)
			if err != nil {
				return err
			}
			assignments = append(assignments, assignment(a.name(), v))
		}
		r.addObligationOrAdvice(kind, item.ID, assignments)
	}
	return nil
}

func (r *Result) readJSONReturned(categories []jsonCategory[json.RawMessage]) error {
	for _, category := range categories {
		for _, a := range category.Attribute {
			var bag []json.RawMessage
			if json.Unmarshal(a.Value, &bag) != nil {
				bag = []json.RawMessage{a.Value}
			}
			for _, raw := range bag {
				v, err := readJSONValue(a.DataType, raw)
				if err != nil {
					return err
				}
				r.addReturned(attributeName{a.ID, category.CategoryID, a.Issuer}, v, a.IncludeInResult == true)
			}
		}
	}
	return nil
}

// readJSONValue refuses a value whose JSON type is not the one that the profile gives its data type.
func readJSONValue(dataType string, raw json.RawMessage) (value, error) {
	v := value{dataType: dataType, literal: string(raw)}
	if dataType == typeXPath {
		var x jsonXPath
		err := unmarshalStrictly(raw, &x)
		v.literal, v.xpathCategory, v.namespaces = x.XPath, x.XPathCategory, map[string]string{}
		for _, n := range x.Namespaces {
			v.namespaces[n.Prefix] = n.Namespace
		}
		return v, err
	}
	quoted := bytes.HasPrefix(raw, []byte(`"`)) && json.Unmarshal(raw, &v.literal) == nil
	if _, isString := v.toJSON().(string); isString != quoted {
		return v, fmt.Errorf("%.80q is the wrong JSON type for %.80q", raw, dataType)
	}
	return v, nil
}
