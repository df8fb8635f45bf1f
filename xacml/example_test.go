package xacml_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net/netip"
	"os"
	"strconv"

	"github.com/antchfx/xmlquery"

	"github.com/trucon/trucon/combining"
	"github.com/trucon/trucon/finder"
	"github.com/trucon/trucon/xacml"
)

// must keeps the examples short.
func must[T any](v T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return v
}

func Example() {
	engine := must(xacml.New(xacml.Config{}))
	policies := must(engine.Compile(xacml.Document{Name: "readers.xml", Data: must(os.ReadFile("testdata/readers.xml"))}))
	pdp := must(engine.Link(xacml.Linkage{Roots: policies}))

	request := new(xacml.Request).
		Add(xacml.AccessSubject, xacml.Role, xacml.String("reader")).
		Add(xacml.Resource, xacml.ResourceID, xacml.String("/reports/q3"))
	fmt.Println(pdp.Decide(context.Background(), request).Decision)
	// Output: Permit
}

func ExampleEngine_ParseRequest() {
	engine := must(xacml.New(xacml.Config{}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/readers.xml")).PDP()

	body := []byte(`{"Request": {"AccessSubject": {"Attribute": {"AttributeId": "age", "Value": 25}}}}`)
	format := xacml.DetectFormat(body)
	var response xacml.Response
	if request, err := engine.ParseRequest(body, format, ""); err != nil {
		response = xacml.Malformed(err)
	} else {
		response = pdp.DecideAll(context.Background(), request)
	}
	fmt.Printf("%s", response.Append(nil, format))
	// Output: {"Response":[{"Decision":"Deny","Status":{"StatusCode":{"Value":"urn:oasis:names:tc:xacml:1.0:status:ok"}}}]}
}

func ExampleFunction() {
	engine := must(xacml.New(xacml.Config{Functions: []xacml.Function{{
		ID:     "urn:example:is-even",
		Params: []xacml.Type{{DataType: xacml.TypeInteger}},
		Result: xacml.Type{DataType: xacml.TypeBoolean},
		Call: func(args [][]xacml.Value) ([]xacml.Value, error) {
			n, fits := args[0][0].Native().(int64)
			if !fits {
				return nil, fmt.Errorf("%v is too large", args[0][0])
			}
			return []xacml.Value{xacml.Boolean(n%2 == 0)}, nil
		},
	}}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/even-days.xml")).PDP()

	for _, day := range []int64{14, 15} {
		request := new(xacml.Request).Add(xacml.Environment, "day", xacml.Integer(day))
		fmt.Println(day, pdp.Decide(context.Background(), request).Decision)
	}
	// Output:
	// 14 Permit
	// 15 Deny
}

func ExampleDataType() {
	address := xacml.DataType{
		ID:           "urn:example:address",
		Parse:        func(literal string) (any, error) { return netip.ParseAddr(literal) },
		FunctionStem: "urn:example:address",
	}
	engine := must(xacml.New(xacml.Config{DataTypes: []xacml.DataType{address}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/loopback.xml")).PDP() // permits ::1

	for _, client := range []string{"0:0:0:0:0:0:0:1", "2001:db8::1"} {
		request := new(xacml.Request).Add(xacml.Environment, "client", must(address.Value(client)))
		fmt.Println(client, pdp.Decide(context.Background(), request).Decision)
	}
	// Output:
	// 0:0:0:0:0:0:0:1 Permit
	// 2001:db8::1 Deny
}

func ExampleDataType_elements() {
	type shelf struct{ aisle, level string }
	location := xacml.DataType{
		ID: "urn:example:shelf",
		ParseElement: func(attributeValue *xmlquery.Node) (any, error) {
			e := attributeValue.SelectElement("*[local-name()='Shelf' and namespace-uri()='urn:example:depot']")
			if e == nil {
				return nil, errors.New("it needs a Shelf element")
			}
			return shelf{e.SelectAttr("aisle"), e.SelectAttr("level")}, nil
		},
		FunctionStem: "urn:example:shelf",
	}
	engine := must(xacml.New(xacml.Config{DataTypes: []xacml.DataType{location}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/shelf.xml")).PDP() // permits aisle 4, level 2

	request := must(engine.ParseRequest([]byte(`
		<Request xmlns="urn:oasis:names:tc:xacml:3.0:core:schema:wd-17">
		  <Attributes Category="urn:oasis:names:tc:xacml:3.0:attribute-category:resource">
		    <Attribute AttributeId="location">
		      <AttributeValue DataType="urn:example:shelf">
		        <Shelf xmlns="urn:example:depot" level="2" aisle="4"/>
		      </AttributeValue>
		    </Attribute>
		  </Attributes>
		</Request>`), xacml.XML, ""))
	fmt.Printf("%+v ", request.Values(xacml.Resource, "location")[0].Native())
	fmt.Println(pdp.Decide(context.Background(), request).Decision)
	// Output: {aisle:4 level:2} Permit
}

func ExampleConfig_algorithm() {
	weightedVote := func(children combining.Children) (_ combining.Decision, err error) {
		weights := map[int]int{}
		for _, p := range children.Parameters() {
			if weights[p.Child], err = strconv.Atoi(p.Value); err != nil {
				return combining.IndeterminateDP, err
			}
		}
		votes := map[combining.Decision]int{}
		for i := range children.Len() {
			decision := children.Evaluate(i)
			if decision.IsIndeterminate() {
				return combining.IndeterminateDP, nil
			}
			votes[decision] += max(weights[i], 1)
		}
		if votes[combining.Permit] > votes[combining.Deny] {
			return combining.Permit, nil
		}
		return combining.Deny, nil
	}
	engine := must(xacml.New(xacml.Config{Algorithms: []combining.Algorithm{{ID: "urn:example:weighted-vote", Combine: weightedVote}}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/vote.xml")).PDP() // a Deny, and a Permit of weight 2

	fmt.Println(pdp.Decide(context.Background(), new(xacml.Request)).Decision)
	// Output: Permit
}

func ExampleAttributeSource() {
	roles := map[string][]xacml.Value{"u-17": {xacml.String("reader")}}
	directory := func(_ context.Context, wanted xacml.Designator, r *xacml.Request) ([]xacml.Value, error) {
		ids := r.Values(xacml.AccessSubject, xacml.SubjectID)
		if len(ids) != 1 || wanted != (xacml.Designator{Category: xacml.AccessSubject, ID: xacml.Role, DataType: xacml.TypeString}) {
			return nil, nil
		}
		return roles[ids[0].String()], nil
	}
	engine := must(xacml.New(xacml.Config{Sources: []xacml.AttributeSource{directory}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/readers.xml")).PDP()

	for _, id := range []string{"u-17", "u-18"} {
		request := new(xacml.Request).Add(xacml.AccessSubject, xacml.SubjectID, xacml.String(id))
		fmt.Println(id, pdp.Decide(context.Background(), request).Decision)
	}
	// Output:
	// u-17 Permit
	// u-18 Deny
}

func ExampleHierarchy() {
	folders := map[string][]xacml.Value{"/reports": {xacml.String("/reports/q3"), xacml.String("/reports/q4")}}
	engine := must(xacml.New(xacml.Config{Hierarchy: func(_ context.Context, resource xacml.Value) ([]xacml.Value, error) {
		return folders[resource.String()], nil
	}}))
	pdp := must(finder.Load(engine, finder.Options{}, "testdata/readers.xml")).PDP()

	request := new(xacml.Request).
		Add(xacml.AccessSubject, xacml.Role, xacml.String("reader")).
		AddCategory(xacml.Category{ID: xacml.Resource, Attributes: []xacml.Attribute{
			{ID: xacml.ResourceID, Values: []xacml.Value{xacml.String("/reports")}, IncludeInResult: true},
			{ID: "urn:oasis:names:tc:xacml:2.0:resource:scope", Values: []xacml.Value{xacml.String("Children")}},
		}})
	for _, result := range pdp.DecideAll(context.Background(), request).Results {
		fmt.Println(result.Categories[0].Attributes[0].Values[0], result.Decision)
	}
	// Output:
	// /reports Permit
	// /reports/q3 Permit
	// /reports/q4 Permit
}
