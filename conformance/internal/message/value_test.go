package message

import "testing"

func TestValuesCompareByTheirType(t *testing.T) {
	const xacml = "urn:oasis:names:tc:xacml:1.0:data-type:"
	for _, test := range []struct{ dataType, literal, equal, different string }{
		{typeString, "a", "a", " a"},
		{xsd + "anyURI", "urn:a", " urn:a\n", "urn:A"},
		{typeBoolean, "false", " 0 ", "no"},
		{typeInteger, "18446744073709551616", "+018446744073709551616", "18446744073709551617"},
		{typeInteger, "0", "-00", ""},
		{typeDouble, "27.50", "2.75E1", "27.51"},
		{typeDouble, "0", "-0.0", "0x0p0"},
		{typeDouble, "INF", "1e999", "-1e999"},
		{typeDouble, "NaN", " NaN", "nan"},
		{xsd + "dateTime", "2002-03-22T08:00:00-05:00", "2002-03-22T13:00:00.0", "2002-03-22T08:00:00Z"},
		{xsd + "date", "2002-03-22", "2002-03-22Z", "2002-03-22+01:00"},
		{xsd + "time", "21:30:00+10:30", "06:00:00-05:00", "21:30:00.5+10:30"},
		{xsd + "time", "08:00:00+09:00", "08:00:00.0+09:00", "17:00:00-06:00"}, // a day apart
		{xsd + "dayTimeDuration", "P1DT0.5S", "PT23H60M0.50S", "-P1DT0.5S"},
		{xsd + "dayTimeDuration", "PT0S", "-P0D", "PT"},
		{xsd + "yearMonthDuration", "P1Y2M", "P14M", "P1Y"},
		{xsd + "hexBinary", "0fb8", "0FB8", "0FB9"},
		{xsd + "base64Binary", "c3VyZS4=", "c3Vy ZS4=", "C3VyZS4="},
		{xacml + "rfc822Name", "ann@example.org", "ann@EXAMPLE.org", "Ann@example.org"},
		{xacml + "x500Name", "CN=Ann + OU=IT, O=Acme", "ou=IT+cn=Ann,o=Acme", `cn=Ann+ou=IT\,o=Acme`},
	} {
		key := func(literal string) string { return value{dataType: test.dataType, literal: literal}.String() }
		if key(test.literal) != key(test.equal) || key(test.literal) == key(test.different) {
			t.Errorf("%+v gave\n%s\n%s\n%s", test, key(test.literal), key(test.equal), key(test.different))
		}
	}
}
