package notation

import (
	"encoding/xml"
	"fmt"
	"maps"
	"slices"
	"strings"
)

type writer struct {
	strings.Builder
	forms map[string]form
}

func toXML(document *list) (string, error) {
	document.attributes["xmlns"] = urn + "3.0:core:schema:wd-17"
	w := writer{forms: forms()}
	err := w.element(document)
	return w.String(), err
}

func (w *writer) element(l *list) error {
	name, words := l.element()
	parameters := strings.Fields(w.forms[name].parameters)
	if len(words) < len(parameters) || len(words) > len(parameters)+1 {
		return fmt.Errorf("line %d: %s takes %q, and then at most its text", l.line, name, parameters)
	}
	attributes := map[string]string{}
	for pair := range strings.FieldsSeq(w.forms[name].defaults) {
		attribute, value, _ := strings.Cut(pair, "=")
		attributes[attribute] = value
	}
	for i, parameter := range parameters {
		attributes[parameter] = words[i]
	}
	maps.Copy(attributes, l.attributes)
	w.startTag(name, attributes)
	xml.Escape(w, []byte(strings.Join(words[len(parameters):], "")))

	children := w.wrap(l.children)
	if (name == "Policy" || name == "PolicySet") && !slices.ContainsFunc(children, isTarget) {
		w.WriteString("<Target/>")
	}
	for _, child := range children {
		if err := w.element(child); err != nil {
			return err
		}
	}
	w.WriteString("</" + name + ">")
	return nil
}

func isTarget(l *list) bool { return l.head == "Target" }

func (w *writer) startTag(name string, attributes map[string]string) {
	w.WriteString("<" + name)
	for _, attribute := range slices.Sorted(maps.Keys(attributes)) {
		w.WriteString(" " + attribute + `="`)
		xml.Escape(w, []byte(identifier(attribute, attributes[attribute])))
		w.WriteString(`"`)
	}
	w.WriteString(">")
}

// wrap puts each run of children into the elements that their form implies.
func (w *writer) wrap(children []*list) (wrapped []*list) {
	var innermost *list
	for i, child := range children {
		within := strings.Fields(w.forms[child.head].within)
		if len(within) == 0 || child.wrapped {
			wrapped = append(wrapped, child)
			continue
		}
		if i == 0 || children[i-1].head != child.head {
			innermost = &list{head: within[0]}
			wrapped = append(wrapped, innermost)
			for _, name := range within[1:] {
				inner := &list{head: name}
				innermost.children, innermost = []*list{inner}, inner
			}
		}
		child.wrapped = true
		innermost.children = append(innermost.children, child)
	}
	return wrapped
}
