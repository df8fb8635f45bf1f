package workload

import (
	"fmt"
	"strconv"
	"strings"
)

// An attribute names a designator. Its data type is a short name, such as "string".
type attribute struct{ category, id, dataType string }

// A bag is an attribute with its values, none of which needs escaping.
type bag struct {
	attribute
	values []string
}

func (a attribute) is(values ...string) bag { return bag{a, values} }

// A Request is a list of attributes, with those of one category side by side.
type Request []bag

// categories splits r where the category changes.
func (r Request) categories() (groups []Request) {
	start := 0
	for i := range r {
		if i+1 == len(r) || r[i+1].category != r[i].category {
			groups = append(groups, r[start:i+1])
			start = i + 1
		}
	}
	return groups
}

// XML returns r as an XACML 3.0 Request on one line.
func (r Request) XML() []byte {
	out := fmt.Appendf(nil, `<Request xmlns=%q ReturnPolicyIdList="false" CombinedDecision="false">`, namespace)
	for _, group := range r.categories() {
		out = fmt.Appendf(out, `<Attributes Category=%q>`, group[0].category)
		for _, b := range group {
			out = fmt.Appendf(out, `<Attribute AttributeId=%q IncludeInResult="false">`, b.id)
			for _, v := range b.values {
				out = append(out, literal(b.dataType, v)...)
			}
			out = append(out, "</Attribute>"...)
		}
		out = append(out, "</Attributes>"...)
	}
	return append(out, "</Request>"...)
}

// JSON returns r in the JSON Profile on one line.
func (r Request) JSON() []byte {
	var categories []string
	for _, group := range r.categories() {
		categories = append(categories,
			fmt.Sprintf(`{"CategoryId":%q,"Attribute":[%s]}`, group[0].category, join(group, ",", bag.json)))
	}
	return fmt.Appendf(nil, `{"Request":{"Category":[%s]}}`, strings.Join(categories, ","))
}

func (b bag) json() string {
	value, dataType := join(b.values, ",", strconv.Quote), ""
	switch b.dataType {
	case "string":
	case "integer":
		value = strings.Join(b.values, ",")
	default:
		dataType = fmt.Sprintf(`,"DataType":%q`, b.dataType)
	}
	if len(b.values) > 1 {
		value = "[" + value + "]"
	}
	return fmt.Sprintf(`{"AttributeId":%q%s,"Value":%s}`, b.id, dataType, value)
}

func join[T any](items []T, separator string, write func(T) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = write(item)
	}
	return strings.Join(parts, separator)
}
