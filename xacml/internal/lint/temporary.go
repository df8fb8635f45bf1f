package lint

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
)

// These are identifiers of usage control.
const (
	temporaryPrefix     = "urn:trucon:temp:"
	temporaryObligation = "urn:trucon:obligation:temporary"
	updateObligation    = "urn:trucon:obligation:update"
)

// temporaries finds temporary attributes that are read and not created.
type temporaries struct {
	reads []use
	// created has the data types of each.
	created map[attributeName]map[string]bool
	ids     map[string]bool
}

func (t *temporaries) read(u use) {
	if strings.HasPrefix(u.attribute.ID, temporaryPrefix) {
		t.reads = append(t.reads, u)
	}
}

func (t *temporaries) create(o *Obligation) {
	if o.ID != temporaryObligation || o.IsAdvice || o.Effect != combining.Permit {
		return
	}
	if t.created == nil {
		t.created, t.ids = map[attributeName]map[string]bool{}, map[string]bool{}
	}
	for i, a := range o.Assignments {
		name := attributeName{a.Category, a.ID}
		if t.ids[a.ID] = true; t.created[name] == nil {
			t.created[name] = map[string]bool{}
		}
		if len(o.Values[i]) > 0 {
			t.created[name][o.Values[i][0].Type().ID()] = true
		}
	}
}

func (t *temporaries) report() {
	const maxCompared = 100
	ids := slices.Sorted(maps.Keys(t.ids))
	for _, u := range t.reads {
		id, types := u.attribute.ID, t.created[u.name()]
		if types[u.attribute.DataType] {
			continue
		}
		how, suggestion := "", "create it with "+temporaryObligation+", or silence this if it is set through the API"
		switch nearest := suggest.Nearest(id, ids[:min(len(ids), maxCompared)]); {
		case len(types) > 0:
			how, suggestion = " as "+typeName(u.attribute.DataType), "it is created as "+typeName(slices.Min(slices.Collect(maps.Keys(types))))
		case t.ids[id]:
			how, suggestion = " in this category", "it is created in another category"
		case nearest != "":
			suggestion = "did you mean " + source.Quote(nearest) + "?"
		}
		u.warnOnce(uncreated, u.attribute.String(), u.offset, fmt.Sprintf("no obligation creates the temporary attribute %s%s", source.Quote(id), how), suggestion)
	}
}
