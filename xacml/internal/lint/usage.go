package lint

import (
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/status"
)

// A use is a place where an attribute is read.
type use struct {
	*document
	attribute *status.Designator
	offset    int
}

type attributeName struct{ category, id string }

func (u use) name() attributeName { return attributeName{u.attribute.Category, u.attribute.ID} }

func typeName(id string) string { return id[strings.LastIndexAny(id, "#:")+1:] }

// usages finds attributes that are read with several data types.
type usages struct {
	names  []attributeName
	byName map[attributeName][]*usage
}

// A usage is all the uses of an attribute with one data type.
type usage struct{ uses []use }

func (s *usages) add(u use) {
	known := s.byName[u.name()]
	if i := slices.IndexFunc(known, func(other *usage) bool { return other.uses[0].attribute.DataType == u.attribute.DataType }); i >= 0 {
		known[i].uses = append(known[i].uses, u)
		return
	}
	if s.byName == nil {
		s.byName = map[attributeName][]*usage{}
	}
	if s.byName[u.name()] = append(known, &usage{[]use{u}}); len(known) == 1 {
		s.names = append(s.names, u.name())
	}
}

// report takes the commonest type to be the right one.
func (s *usages) report() {
	for _, name := range s.names {
		commonest := slices.MaxFunc(s.byName[name], func(a, b *usage) int { return len(a.uses) - len(b.uses) })
		right := commonest.uses[0]
		elsewhere := fmt.Sprintf("as %s at %v", typeName(right.attribute.DataType), right.position(right.offset))
		for _, other := range s.byName[name] {
			for i := 0; i < len(other.uses) && other != commonest; i++ {
				u := other.uses[i]
				u.warnOnce(mixedTypes, u.attribute.String(), u.offset,
					fmt.Sprintf("the attribute %s is read as %s here, but %s", source.Quote(name.id), typeName(u.attribute.DataType), elsewhere),
					"use one DataType: a designator does not see values of another")
			}
		}
	}
}
