package randompolicy

import (
	"encoding/json"
	"math/big"
)

type jsonRequest struct {
	ReturnPolicyIDList bool `json:"ReturnPolicyIdList"`
	Category           []jsonCategory
}

type jsonCategory struct {
	ID        string          `json:"CategoryId"`
	Attribute []jsonAttribute `json:",omitempty"`
}

type jsonAttribute struct {
	ID       string `json:"AttributeId"`
	Issuer   string `json:",omitempty"`
	DataType string
	Value    []any
}

// JSON returns r in the JSON Profile. NaN and the infinities, which JSON has no
// numbers for, are strings.
func (r Request) JSON() []byte {
	request := jsonRequest{ReturnPolicyIDList: r.ReturnPolicyIDList}
	for _, c := range r.Categories {
		category := jsonCategory{ID: c.ID}
		for _, a := range c.Attributes {
			attribute := jsonAttribute{ID: a.ID, Issuer: a.Issuer, DataType: a.Values[0].Type.ID()}
			for _, v := range a.Values {
				attribute.Value = append(attribute.Value, v.json())
			}
			category.Attribute = append(category.Attribute, attribute)
		}
		request.Category = append(request.Category, category)
	}
	data, _ := json.Marshal(map[string]jsonRequest{"Request": request}) // all of it can be marshalled
	return data
}

func (v Value) json() any {
	switch {
	case v.Type == Boolean:
		return v.Literal == "true" || v.Literal == "1"
	case v.Type == Integer:
		n, _ := new(big.Int).SetString(v.Literal, 10)
		return n
	case v.Type == Double && json.Valid([]byte(v.Literal)):
		return json.Number(v.Literal)
	}
	return v.Literal
}
