package main

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"

	"github.com/trucon/trucon/xacml"
)

// An answer is what is compared of a Result.
type answer struct {
	decision, status     string
	obligationsAndAdvice []obligationOrAdvice
	// text is the Response.
	text []byte
}

// An obligationOrAdvice is an Obligation or an Advice element.
type obligationOrAdvice struct {
	isAdvice bool
	xacml.Obligation
}

func (a answer) equal(b answer) bool {
	return a.decision == b.decision && a.status == b.status && sameObligationsAndAdvice(a.obligationsAndAdvice, b.obligationsAndAdvice)
}

// sameObligationsAndAdvice compares values and not their literals. The specification gives no
// order to obligations and advice, nor to the values of a bag.
func sameObligationsAndAdvice(a, b []obligationOrAdvice) bool {
	return sameItems(a, b, func(a, b obligationOrAdvice) bool {
		return a.isAdvice == b.isAdvice && a.ID == b.ID && sameItems(a.Assignments, b.Assignments, sameAssignment)
	})
}

func sameAssignment(a, b xacml.Assignment) bool {
	return a.ID == b.ID && a.Category == b.Category && a.Issuer == b.Issuer && a.Value.Equal(b.Value)
}

// sameItems reports whether a is b in any order.
func sameItems[T any](a, b []T, same func(T, T) bool) bool {
	b = slices.Clone(b)
	for _, item := range a {
		i := slices.IndexFunc(b, func(other T) bool { return same(item, other) })
		if i < 0 {
			return false
		}
		b = slices.Delete(b, i, i+1)
	}
	return len(b) == 0
}

type xmlResult struct {
	Decision string
	Status   struct {
		Value string `xml:",attr"`
	} `xml:"Status>StatusCode"`
	Obligations []xmlObligationOrAdvice `xml:"Obligations>Obligation"`
	Advice      []xmlObligationOrAdvice `xml:"AssociatedAdvice>Advice"`
}

type xmlObligationOrAdvice struct {
	ObligationID string `xml:"ObligationId,attr"`
	AdviceID     string `xml:"AdviceId,attr"`
	Assignments  []struct {
		ID                         string `xml:"AttributeId,attr"`
		Category, Issuer, DataType string `xml:",attr"`
		Literal                    string `xml:",chardata"`
	} `xml:"AttributeAssignment"`
}

func readAnswer(engine *xacml.Engine, text []byte) (answer, error) {
	var response struct{ Result []xmlResult }
	if err := xml.Unmarshal(text, &response); err != nil {
		return answer{}, err
	}
	if len(response.Result) != 1 {
		return answer{}, fmt.Errorf("%d results in %.200q", len(response.Result), text)
	}
	result := response.Result[0]
	a := answer{decision: result.Decision, status: cmp.Or(result.Status.Value, xacml.StatusOK), text: text}
	for _, element := range slices.Concat(result.Obligations, result.Advice) {
		n := obligationOrAdvice{element.AdviceID != "", xacml.Obligation{ID: element.ObligationID + element.AdviceID}}
		for _, e := range element.Assignments {
			value, err := engine.ParseValue(e.DataType, e.Literal)
			if err != nil {
				return answer{}, err
			}
			n.Assignments = append(n.Assignments, xacml.Assignment{ID: e.ID, Category: e.Category, Issuer: e.Issuer, Value: value})
		}
		a.obligationsAndAdvice = append(a.obligationsAndAdvice, n)
	}
	return a, nil
}
