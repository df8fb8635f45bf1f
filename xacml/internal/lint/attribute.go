package lint

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
)

// This file has the checks that span documents: mixed-types and uncreated-temporary.

// An attributeUse is a place where an attribute is read.
type attributeUse struct {
	*reporter
	attribute *check.Attribute
	offset    int
}

// An attributeName is an attribute of whatever data type and issuer.
type attributeName struct{ category, id string }

func nameOf(a *check.Attribute) attributeName { return attributeName{a.Category, a.ID} }

func typeName(id string) string { return id[strings.LastIndexAny(id, "#:")+1:] }

// dataTypeUses finds attributes that are read with several data types.
type dataTypeUses struct {
	// byName has the uses of each attribute, in one group for each data type.
	byName map[attributeName][][]attributeUse
	// mixed are the names that have more than one group.
	mixed []attributeName
}

func (d *dataTypeUses) add(u attributeUse) {
	name := nameOf(u.attribute)
	groups := d.byName[name]
	for i, group := range groups {
		if group[0].attribute.DataType == u.attribute.DataType {
			groups[i] = append(group, u)
			return
		}
	}
	if d.byName == nil {
		d.byName = map[attributeName][][]attributeUse{}
	}
	d.byName[name] = append(groups, []attributeUse{u})
	if len(groups) == 1 {
		d.mixed = append(d.mixed, name)
	}
}

// report takes the commonest type to be the right one.
func (d *dataTypeUses) report() {
	for _, name := range d.mixed {
		right := slices.MaxFunc(d.byName[name], func(a, b []attributeUse) int { return len(a) - len(b) })[0]
		elsewhere := fmt.Sprintf("as %s at %v", typeName(right.attribute.DataType), right.file.Position(right.offset))
		for _, u := range slices.Concat(d.byName[name]...) {
			if u.attribute.DataType != right.attribute.DataType {
				u.warnOnce(mixedTypes, u.attribute.String(), u.offset,
					fmt.Sprintf("the attribute %s is read as %s here, but %s", source.Quote(name.id), typeName(u.attribute.DataType), elsewhere),
					"use one DataType: a designator does not see values of another")
			}
		}
	}
}

// These are identifiers of usage control.
const (
	temporaryPrefix     = "urn:trucon:temp:"
	temporaryObligation = "urn:trucon:obligation:temporary"
	updateObligation    = "urn:trucon:obligation:update"
)

// temporaries finds temporary attributes that are read and not created.
type temporaries struct {
	reads []attributeUse
	// created has the data types that each attribute is created with.
	created map[attributeName]map[string]bool
	// createdIDs has their identifiers, in whatever category.
	createdIDs map[string]bool
}

func (t *temporaries) addRead(u attributeUse) {
	if strings.HasPrefix(u.attribute.ID, temporaryPrefix) {
		t.reads = append(t.reads, u)
	}
}

// addCreated notes the attributes that o creates, if it is that kind of obligation.
func (t *temporaries) addCreated(o *Obligation) {
	if o.ID != temporaryObligation || o.IsAdvice || o.Effect != combining.Permit {
		return
	}
	if t.created == nil {
		t.created, t.createdIDs = map[attributeName]map[string]bool{}, map[string]bool{}
	}
	for _, a := range o.Assignments {
		name := attributeName{a.Category, a.ID}
		t.createdIDs[a.ID] = true
		if t.created[name] == nil {
			t.created[name] = map[string]bool{}
		}
		if len(a.Values) > 0 {
			t.created[name][a.Values[0].Type().ID()] = true
		}
	}
}

func (t *temporaries) report() {
	const maxCompared = 100
	ids := slices.Sorted(maps.Keys(t.createdIDs))
	for _, u := range t.reads {
		id, types := u.attribute.ID, t.created[nameOf(u.attribute)]
		if types[u.attribute.DataType] {
			continue
		}
		how, suggestion := "", "create it with "+temporaryObligation+", or silence this if it is set through the API"
		switch nearest := suggest.Nearest(id, ids[:min(len(ids), maxCompared)]); {
		case len(types) > 0:
			how, suggestion = " as "+typeName(u.attribute.DataType), "it is created as "+typeName(slices.Min(slices.Collect(maps.Keys(types))))
		case t.createdIDs[id]:
			how, suggestion = " in this category", "it is created in another category"
		case nearest != "":
			suggestion = "did you mean " + source.Quote(nearest) + "?"
		}
		u.warnOnce(uncreatedTemporary, u.attribute.String(), u.offset,
			fmt.Sprintf("no obligation creates the temporary attribute %s%s", source.Quote(id), how), suggestion)
	}
}
