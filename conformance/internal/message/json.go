package message

// This file declares the objects that the JSON Profile has in both directions.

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

func (a jsonAttribute[V]) name() name { return name{a.ID, a.Category, a.Issuer} }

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
