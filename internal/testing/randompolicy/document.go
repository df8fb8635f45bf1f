package randompolicy

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math/big"
	"strconv"
)

const namespace = urn + "3.0:core:schema:wd-17"

// XML returns p as a document.
func (p *Policy) XML() []byte {
	var w xmlWriter
	w.policy(p, namespace)
	return w.Bytes()
}

// XML returns r as a document.
func (r Request) XML() []byte {
	var w xmlWriter
	w.open("Request", "xmlns", namespace, "ReturnPolicyIdList", strconv.FormatBool(r.ReturnPolicyIDList), "CombinedDecision", "false")
	for _, c := range r.Categories {
		w.open("Attributes", "Category", c.ID)
		for _, a := range c.Attributes {
			w.open("Attribute", "AttributeId", a.ID, "Issuer", a.Issuer, "IncludeInResult", "false")
			for _, v := range a.Values {
				v.writeXML(&w)
			}
			w.close()
		}
		w.close()
	}
	w.close()
	return w.Bytes()
}

type xmlWriter struct {
	bytes.Buffer
	unclosed []string
}

// open starts an element on a new line. attributes are names and values in
// turn; one with an empty value is left out.
func (w *xmlWriter) open(name string, attributes ...string) {
	if w.Len() > 0 {
		w.WriteByte('\n')
	}
	for range w.unclosed {
		w.WriteByte(' ')
	}
	w.WriteString("<" + name)
	for i := 0; i < len(attributes); i += 2 {
		if attributes[i+1] != "" { // no identifier here needs escaping
			w.WriteString(" " + attributes[i] + `="` + attributes[i+1] + `"`)
		}
	}
	w.WriteByte('>')
	w.unclosed = append(w.unclosed, name)
}

func (w *xmlWriter) close() {
	last := len(w.unclosed) - 1
	w.WriteString("</" + w.unclosed[last] + ">")
	w.unclosed = w.unclosed[:last]
}

// leaf writes an element that holds only text.
func (w *xmlWriter) leaf(name, text string, attributes ...string) {
	w.open(name, attributes...)
	_ = xml.EscapeText(w, []byte(text)) // a Buffer does not fail
	w.close()
}

// expressions writes an element that holds expressions.
func (w *xmlWriter) expressions(exprs []Expr, name string, attributes ...string) {
	w.open(name, attributes...)
	for _, e := range exprs {
		e.writeXML(w)
	}
	w.close()
}

func (p *Policy) element() string {
	if p.IsSet {
		return "PolicySet"
	}
	return "Policy"
}

func (w *xmlWriter) policy(p *Policy, xmlns string) {
	algorithm := "RuleCombiningAlgId"
	if p.IsSet {
		algorithm = "PolicyCombiningAlgId"
	}
	w.open(p.element(), "xmlns", xmlns, p.element()+"Id", p.ID, "Version", p.Version, algorithm, p.Algorithm)
	w.target(p.Target)
	for _, v := range p.Variables {
		w.expressions([]Expr{v.Expr}, "VariableDefinition", "VariableId", v.ID)
	}
	for _, r := range p.Rules {
		w.rule(r)
	}
	for _, m := range p.Members {
		switch {
		case m.Policy == nil:
			w.leaf("PolicyIdReference", "urn:example:nothing")
		case m.ByReference:
			w.leaf(m.Policy.element()+"IdReference", m.Policy.ID)
		default:
			w.policy(m.Policy, "")
		}
	}
	w.obligationsAndAdvice(p.ObligationsAndAdvice)
	w.close()
}

func (w *xmlWriter) rule(r Rule) {
	w.open("Rule", "RuleId", r.ID, "Effect", string(r.Effect))
	if len(r.Target) > 0 {
		w.target(r.Target)
	}
	if r.Condition != nil {
		w.expressions([]Expr{r.Condition}, "Condition")
	}
	w.obligationsAndAdvice(r.ObligationsAndAdvice)
	w.close()
}

func (w *xmlWriter) target(t Target) {
	w.open("Target")
	for _, anyOf := range t {
		w.open("AnyOf")
		for _, allOf := range anyOf {
			w.open("AllOf")
			for _, m := range allOf {
				w.expressions([]Expr{m.Value, m.Designator}, "Match", "MatchId", m.Function.ID())
			}
			w.close()
		}
		w.close()
	}
	w.close()
}

func (w *xmlWriter) obligationsAndAdvice(n ObligationsAndAdvice) {
	w.obligationOrAdviceList(n.Obligations, "Obligation", "FulfillOn")
	w.obligationOrAdviceList(n.Advice, "Advice", "AppliesTo")
}

func (w *xmlWriter) obligationOrAdviceList(list []ObligationOrAdvice, name, effect string) {
	if len(list) == 0 {
		return
	}
	w.open(name + "Expressions")
	for _, n := range list {
		w.open(name+"Expression", name+"Id", n.ID, effect, string(n.Effect))
		for _, a := range n.Assignments {
			w.expressions([]Expr{a.Expr}, "AttributeAssignmentExpression", "AttributeId", a.ID, "Category", a.Category, "Issuer", a.Issuer)
		}
		w.close()
	}
	w.close()
}

func (v Value) writeXML(w *xmlWriter) { w.leaf("AttributeValue", v.Literal, "DataType", v.Type.ID()) }

func (d Designator) writeXML(w *xmlWriter) {
	w.leaf("AttributeDesignator", "", "Category", d.Category, "AttributeId", d.ID, "DataType", d.Type.ID(),
		"Issuer", d.Issuer, "MustBePresent", strconv.FormatBool(d.MustBePresent))
}

func (a Apply) writeXML(w *xmlWriter) { w.expressions(a.Args, "Apply", "FunctionId", a.Function.ID()) }

func (f Function) writeXML(w *xmlWriter) { w.leaf("Function", "", "FunctionId", f.ID()) }

func (v *Variable) writeXML(w *xmlWriter) { w.leaf("VariableReference", "", "VariableId", v.ID) }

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
