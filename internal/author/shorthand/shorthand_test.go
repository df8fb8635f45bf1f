package shorthand

import (
	"fmt"
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml"
)

func TestAdd(t *testing.T) {
	engine, err := xacml.New(xacml.Config{})
	if err != nil {
		t.Fatal(err)
	}
	const xsd, subject = "http://www.w3.org/2001/XMLSchema#", xacml.AccessSubject
	var used []xacml.Designator
	for _, a := range [][2]string{{"zip", "string"}, {"urn:x:age", "integer"}, {"both", "integer"}, {"both", "string"}, {"urn:x:unit", "string"}, {"urn:y:unit", "string"}} {
		used = append(used, xacml.Designator{Category: subject, ID: a[0], DataType: xsd + a[1]})
	}
	for _, c := range []struct{ category, word, id, want string }{
		{subject, "ann", xacml.SubjectID, "string ann"},
		{subject, "id=cn=Ann", xacml.SubjectID, "string cn=Ann"},
		{subject, "role=developer", xacml.Role, "string developer"},
		{subject, "zip=0150", "zip", "string 0150"},
		{subject, "age=25", "urn:x:age", "integer 25"},
		{subject, "both=1", "both", "integer 1 string 1"},
		{subject, "both=x", "both", "string x"},
		{subject, "urn:y:unit=", "urn:y:unit", "string "},
		{xacml.Resource, "zip=1", "zip", "integer 1"},
		{xacml.Resource, "open=true", "open", "boolean true"},
		{xacml.Resource, "/a?x=1", xacml.ResourceID, "string /a?x=1"},
		{xacml.Environment, "current-time=09:30:00", clockPrefix + "time", "time 09:30:00"},
		{subject, "age=old", "", `attribute "urn:x:age"`},
		{subject, "unit=a", "", `may be "urn:x:unit" or "urn:y:unit"`},
		{xacml.Environment, "night", "", "must be NAME=VALUE"},
	} {
		b := &Builder{engine: engine, names: NewNames(used)}
		err := b.Add(c.category, c.word)
		var got []string
		for _, v := range b.Request().Values(c.category, c.id) {
			got = append(got, strings.TrimPrefix(v.DataType(), xsd), v.String())
		}
		if c.id == "" && !strings.Contains(fmt.Sprint(err), c.want) || c.id != "" && (err != nil || strings.Join(got, " ") != c.want) {
			t.Errorf("%s gives %q and %v, want %s", c.word, got, err, c.want)
		}
	}
}
