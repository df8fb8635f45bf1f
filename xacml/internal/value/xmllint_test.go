package value

import (
	"encoding/xml"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// xmllintTooLax are the literals that xmllint takes, though XML Schema does not.
var xmllintTooLax = []string{"1e", "-_-_"}

// literalSchema has an element for each data type of XML Schema. It derives the
// durations as XPath Functions and Operators §10.3 does.
func literalSchema() string {
	patterns := map[Kind]string{DayTimeDuration: "[^YM]*(T.*)?", YearMonthDuration: "[^DT]*"}
	var b strings.Builder
	b.WriteString(`<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="all"><complexType><choice maxOccurs="unbounded">`)
	for k := String; k <= Base64Binary; k++ {
		name := k.Type().Name()
		if patterns[k] == "" {
			fmt.Fprintf(&b, `<element name="%s" type="%[1]s"/>`, name)
			continue
		}
		fmt.Fprintf(&b, `<element name="%s"><simpleType><restriction base="duration"><pattern value="%s"/></restriction></simpleType></element>`, name, patterns[k])
	}
	return b.String() + `</choice></complexType></element></schema>`
}

func TestLiteralsAgainstXmllint(t *testing.T) {
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "xmllint"), "--nonet", "--noout", "--schema", "literals.xsd", "-")
	cmd.Dir = t.TempDir()
	if err := os.WriteFile(filepath.Join(cmd.Dir, "literals.xsd"), []byte(literalSchema()), 0o600); err != nil {
		t.Fatal(err)
	}
	cases := slices.DeleteFunc(literalCases(t), func(c literalCase) bool {
		beyondOurLimits := c.cause == "billion years" || c.cause == "at most nine digits"
		return c.kind > Base64Binary || beyondOurLimits || slices.Contains(xmllintTooLax, c.literal)
	})
	var document strings.Builder
	document.WriteString("<all>")
	for _, c := range cases {
		name := c.kind.Type().Name()
		fmt.Fprintf(&document, "<%s>", name)
		if err := xml.EscapeText(&document, []byte(c.literal)); err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(&document, "</%s>\n", name)
	}
	cmd.Stdin = strings.NewReader(document.String() + "</all>")
	report, _ := cmd.CombinedOutput() // it fails, as some literals are invalid
	for i, c := range cases {
		refused := strings.Contains(string(report), fmt.Sprintf("-:%d: ", i+1))
		if _, err := Parse(c.kind, c.literal); refused != (err != nil) {
			t.Errorf("%s %q: xmllint refuses it: %v; our error: %v", c.kind.Type().Name(), c.literal, refused, err)
		}
	}
}
