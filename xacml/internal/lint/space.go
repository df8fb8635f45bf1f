package lint

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/trucon/trucon/xacml/internal/function"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/value"
)

// space warns of white space at an end of a string that call compares. In a pattern
// or a part of a string a blank may well be meant, but not the layout of the XML.
func (d *document) space(call, arg expr) {
	if call.Type.Kind != value.Boolean || call.Function.Impure || len(arg.Constant) == 0 || arg.Constant[0].Kind() != value.String {
		return
	}
	f := call.Function
	if f.Inner != nil {
		f = f.Inner
	}
	isPartial := f.Form == function.StartsWith || f.Form == function.Matches || strings.HasSuffix(f.ID, "-contains") || strings.HasSuffix(f.ID, "-ends-with")
	for i := range arg.Constant {
		text := arg.Constant[i].Literal()
		trimmed := strings.TrimFunc(text, isBlank)
		if trimmed == text || isPartial && (trimmed == "" || trimmed == strings.Trim(text, " ")) {
			continue
		}
		place := arg.place
		if len(place.Args) == len(arg.Constant) { // the literals of a string-bag
			place = place.Args[i]
		}
		d.warn(straySpace, place.Offset, fmt.Sprintf("the white space at the ends of the string %s counts when it is compared", source.Quote(text)),
			fmt.Sprintf("did you mean %s?", source.Quote(trimmed)))
	}
}

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200b' || r == '\ufeff' }
