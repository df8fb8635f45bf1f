package xacml

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/xacml/internal/jsonscan"
	"github.com/trucon/trucon/xacml/internal/value"
)

type jsonWriter struct{ b []byte }

func appendJSON(dst []byte, results []Result) []byte {
	w := jsonWriter{append(dst, '{')}
	w.objects("Response", len(results), func(i int) { w.result(&results[i]) })
	return append(w.b, "}\n"...)
}

func (w *jsonWriter) raw(s string) { w.b = append(w.b, s...) }

// key starts a member of the open object.
func (w *jsonWriter) key(name string) {
	if w.b[len(w.b)-1] != '{' {
		w.raw(",")
	}
	w.b = append(append(append(w.b, '"'), name...), `":`...)
}

func (w *jsonWriter) text(name, s string) {
	w.key(name)
	w.b = jsonscan.AppendString(w.b, s)
}

func (w *jsonWriter) optionalText(name, s string) {
	if s != "" {
		w.text(name, s)
	}
}

func (w *jsonWriter) object(name string, members func()) {
	w.key(name)
	w.raw("{")
	members()
	w.raw("}")
}

// objects writes an array of n objects, unless it is empty.
func (w *jsonWriter) objects(name string, n int, members func(i int)) {
	if n == 0 {
		return
	}
	w.key(name)
	opening := "[{"
	for i := range n {
		w.raw(opening)
		members(i)
		opening = "},{"
	}
	w.raw("}]")
}

func (w *jsonWriter) result(r *Result) {
	w.text("Decision", r.Decision.String())
	w.object("Status", func() { w.status(r.Status) })
	w.objects("Obligations", len(r.Obligations), func(i int) { w.obligation(r.Obligations[i]) })
	w.objects("AssociatedAdvice", len(r.Advice), func(i int) { w.obligation(r.Advice[i]) })
	w.objects("Category", len(r.Categories), func(i int) { w.category(r.Categories[i]) })
	if r.Policies != nil {
		w.object("PolicyIdentifierList", func() {
			w.policies(r.Policies, false)
			w.policies(r.Policies, true)
		})
	}
}

func (w *jsonWriter) status(s Status) {
	w.object("StatusCode", func() { w.text("Value", cmp.Or(s.Code, StatusOK)) })
	w.optionalText("StatusMessage", s.Message)
	missing := s.Missing()
	w.objects("StatusDetail", len(missing), func(i int) {
		w.text("AttributeId", missing[i].ID)
		w.text("Category", missing[i].Category)
		w.text("DataType", missing[i].DataType)
		w.optionalText("Issuer", missing[i].Issuer)
	})
}

func (w *jsonWriter) obligation(obligation Obligation) {
	w.text("Id", obligation.ID)
	w.objects("AttributeAssignment", len(obligation.Assignments), func(i int) {
		a := obligation.Assignments[i]
		w.text("AttributeId", a.ID)
		w.optionalText("Category", a.Category)
		w.optionalText("Issuer", a.Issuer)
		w.values(a.Value)
	})
}

func (w *jsonWriter) category(c Category) {
	w.text("CategoryId", c.ID)
	w.objects("Attribute", len(c.Attributes), func(i int) {
		a := c.Attributes[i]
		w.text("AttributeId", a.ID)
		w.optionalText("Issuer", a.Issuer)
		w.values(a.Values...)
		w.raw(`,"IncludeInResult":true`)
	})
}

func (w *jsonWriter) policies(all []PolicyID, sets bool) {
	ids := slices.DeleteFunc(slices.Clone(all), func(id PolicyID) bool { return id.IsSet != sets })
	w.objects(PolicyID{IsSet: sets}.referenceName(), len(ids), func(i int) {
		w.text("Id", ids[i].ID)
		w.optionalText("Version", ids[i].Version)
	})
}

// values writes the members DataType and Value, for values of one type.
func (w *jsonWriter) values(values ...Value) {
	if len(values) > 0 {
		w.text("DataType", values[0].DataType())
	}
	w.key("Value")
	if len(values) == 1 {
		w.value(&values[0].v)
		return
	}
	w.raw("[")
	for i := range values {
		if i > 0 {
			w.raw(",")
		}
		w.value(&values[i].v)
	}
	w.raw("]")
}

func (w *jsonWriter) value(v *value.Value) {
	switch v.Kind() {
	case value.Boolean, value.Integer:
		w.raw(v.Canonical())
	case value.Double:
		w.double(v)
	case value.XPathExpression:
		w.xpath(v)
	default:
		w.b = jsonscan.AppendString(w.b, v.Literal())
	}
}

// double keeps a whole number from reading as an integer, and quotes what JSON
// has no number for.
func (w *jsonWriter) double(v *value.Value) {
	f := v.Float()
	if math.IsNaN(f) || math.IsInf(f, 0) {
		w.b = jsonscan.AppendString(w.b, v.Canonical())
		return
	}
	number := strconv.FormatFloat(f, 'g', -1, 64)
	w.raw(number)
	if !strings.ContainsAny(number, ".e") {
		w.raw(".0")
	}
}

func (w *jsonWriter) xpath(v *value.Value) {
	x := v.XPath()
	w.raw("{")
	w.text("XPathCategory", x.Category)
	w.objects("Namespaces", len(x.Namespaces), func(i int) {
		w.text("Prefix", x.Namespaces[i].Prefix)
		w.text("Namespace", x.Namespaces[i].URI)
	})
	w.text("XPath", v.Literal())
	w.raw("}")
}
