package equivalence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/trucon/trucon/combining"
	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// A testEngine is the engine under test, with one Store loaded through the public
// API. It decides one request at a time.
type testEngine struct {
	engine *xacml.Engine
	pdp    *xacml.PDP

	// supplied is what the attribute source knows. It fails on the attribute down.
	supplied []model.Category
	down     model.Name
	// asked counts the source's calls in this decision.
	asked map[model.Name]int
	// combined is what the roots' algorithm gave, and empty if it never returned.
	combined decision
}

func load(store model.Store) (s *testEngine, err error) {
	s = &testEngine{}
	observer := s.observer(store.Combine)
	s.engine, err = xacml.New(xacml.Config{Algorithms: []combining.Algorithm{observer}, Sources: []xacml.AttributeSource{s.source}})
	if err != nil {
		return nil, err
	}
	var documents []xacml.Document
	for _, p := range slices.Concat(store.Roots, store.Referenced) {
		documents = append(documents, xacml.Document{Name: p.ID, Data: p.XML()})
	}
	policies, err := s.engine.Compile(documents...)
	if err != nil {
		return nil, err
	}
	byID := map[string]*xacml.Policy{}
	for _, p := range policies {
		byID[p.ID().ID] = p
	}
	s.pdp, err = s.engine.Link(xacml.Linkage{
		Roots: policies[:len(store.Roots)], Combine: observer.ID,
		Resolve: func(r xacml.Reference) *xacml.Policy { return byID[r.ID] },
	})
	return s, err
}

// observer wraps a standard algorithm to see the extended Indeterminate, which
// a Result does not have.
func (s *testEngine) observer(id string) combining.Algorithm {
	algorithms := combining.PolicyAlgorithms()
	standard := algorithms[slices.IndexFunc(algorithms, func(a combining.Algorithm) bool { return a.ID == id })]
	return combining.Algorithm{
		ID: "urn:example:observer", Ignores: standard.Ignores,
		Combine: func(children combining.Children) (combining.Decision, error) {
			d, err := standard.Combine(children)
			s.combined = decision(d.String())
			return d, err
		},
	}
}

func (s *testEngine) source(_ context.Context, wanted xacml.Designator, _ *xacml.Request) ([]xacml.Value, error) {
	name := nameOf(wanted)
	s.asked[name]++
	if name == s.down {
		return nil, errors.New("the source is down")
	}
	return s.values(matching(s.supplied, name)), nil
}

func (s *testEngine) decide(ctx context.Context, r *xacml.Request) xacml.Result {
	s.asked, s.combined = map[model.Name]int{}, ""
	return s.pdp.Decide(ctx, r)
}

// A form is a way to give the engine a request.
type form string

const (
	asXML  form = "XML"
	asJSON form = "JSON"
	inGo   form = "Go"
)

func (s *testEngine) convert(r model.Request, f form) (*xacml.Request, error) {
	switch f {
	case asXML:
		return s.engine.ParseRequest(r.XML(), xacml.XML, "")
	case asJSON:
		return s.engine.ParseRequest(r.JSON(), xacml.JSON, "")
	}
	built := &xacml.Request{ReturnPolicyIDList: r.ReturnPolicyIDList}
	for _, c := range r.Categories {
		// Add takes no Issuer, so it serves for the attributes after the last that has one.
		plain := len(c.Attributes)
		for plain > 0 && c.Attributes[plain-1].Issuer == "" {
			plain--
		}
		category := xacml.Category{ID: c.ID}
		for _, a := range c.Attributes[:plain] {
			category.Attributes = append(category.Attributes, xacml.Attribute{ID: a.ID, Issuer: a.Issuer, Values: s.values(a.Values)})
		}
		built.AddCategory(category)
		for _, a := range c.Attributes[plain:] {
			built.Add(c.ID, a.ID, s.values(a.Values)...)
		}
	}
	return built, nil
}

func (s *testEngine) values(values []model.Value) (list []xacml.Value) {
	for _, v := range values {
		list = append(list, s.value(v))
	}
	return list
}

// value uses a constructor where there is one.
func (s *testEngine) value(v model.Value) xacml.Value {
	switch parsed := parse(v).(type) {
	case string:
		return xacml.String(parsed)
	case bool:
		return xacml.Boolean(parsed)
	case float64:
		return xacml.Double(parsed)
	case dateTime:
		return xacml.DateTime(must(time.Parse(time.RFC3339, v.Literal)))
	case *big.Int:
		if parsed.IsInt64() {
			return xacml.Integer(parsed.Int64())
		}
	}
	return must(s.engine.ParseValue(v.Type.ID(), v.Literal))
}

func typeOf(id string) model.Type { return model.Type(id[strings.LastIndexAny(id, "#:")+1:]) }

func nameOf(d xacml.Designator) model.Name {
	return model.Name{Category: d.Category, ID: d.ID, Type: typeOf(d.DataType), Issuer: d.Issuer}
}

// checkAsked checks that the engine has asked its source at most once for each attribute.
func (s *testEngine) checkAsked() error {
	for name, times := range s.asked {
		if times > 1 {
			return fmt.Errorf("the source was asked %d times for %v", times, name)
		}
	}
	return nil
}

// askedFor returns the same one, for the same i, of the attributes that the
// source was asked for.
func (s *testEngine) askedFor(i int) model.Name {
	names := slices.SortedFunc(maps.Keys(s.asked), func(a, b model.Name) int {
		return cmp.Or(cmp.Compare(a.ID, b.ID), cmp.Compare(a.Category, b.Category), cmp.Compare(a.Type, b.Type), cmp.Compare(a.Issuer, b.Issuer))
	})
	return names[i%len(names)]
}
