package rewrite

import (
	"strings"

	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/source"
)

// XML 1.0 §2.11 makes these the same.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// Text returns a document as an editor needs it: in UTF-8 without a byte-order mark,
// with LF for line ends, and with no declaration of another encoding. It need not be
// well-formed. A charset, if given, overrides the declaration.
func Text(name string, data []byte, charset string) (string, error) {
	text, err := source.Decode(data, charset)
	if err != nil {
		report := diagnostic.NewReport(name, text)
		report.Malformed(err)
		return "", diagnostics(report)
	}
	return lineEnds.Replace(source.DeclareUTF8(text)), nil
}
