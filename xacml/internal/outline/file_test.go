package outline

import (
	"strings"
	"testing"

	"github.com/trucon/trucon/xacml/internal/source"
)

func TestLinesAreThoseOfDiagnostics(t *testing.T) {
	for _, text := range []string{"", "\n", "a", strings.Repeat("é\n\r\n\rbc\n", 2*markStride) + strings.Repeat("long", 100) + "\nend"} {
		file, lines := NewFile(text), source.NewLines(text)
		for offset := range len(text) + 1 {
			if want, _ := lines.Locate(offset); file.Line(offset) != want {
				t.Fatalf("offset %d of %.20q is on line %d, want %d", offset, text, file.Line(offset), want)
			}
		}
	}
}
