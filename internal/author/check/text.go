package check

import (
	"bufio"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"

	"github.com/trucon/trucon/xacml"
)

// WriteText writes FILE:LINE:COLUMN: error|warning: message for each finding, and
// below it, indented, the line with a caret and what to do.
func WriteText(w io.Writer, findings []xacml.Finding) error {
	const indent = "    "
	out := bufio.NewWriter(w)
	for _, f := range findings {
		fmt.Fprintln(out, escaped(f.String()))
		if line := f.Before + f.After; line != "" {
			fmt.Fprintf(out, "%s%s\n%[1]s%[3]s^\n", indent, line, strings.Repeat(" ", cells(f.Before)))
		}
		if f.Suggestion != "" {
			fmt.Fprintln(out, indent+escaped(f.Suggestion))
		}
		if f.CanBeSilenced {
			fmt.Fprintf(out, "%sif it is meant: <!-- trucon:ignore %s -->\n", indent, f.Name)
		}
	}
	return out.Flush()
}

// escaped keeps a file's name, or a message that quotes one, to one harmless line.
func escaped(text string) string {
	var b strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			b.WriteRune(r)
		} else {
			b.WriteString(strings.Trim(strconv.QuoteRune(r), "'"))
		}
	}
	return b.String()
}

// cells returns how wide a text is in a terminal.
func cells(text string) (n int) {
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.In(r, unicode.Mn, unicode.Me):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
