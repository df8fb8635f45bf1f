package diagnostic

import (
	"strings"
	"unicode"
)

// Printable returns a line that can do nothing to a terminal. Each character that
// controls one, or the direction of text, is replaced by one that shows.
func Printable(line string) string {
	const controlPictures = 0x2400
	return strings.Map(func(r rune) rune {
		switch {
		case r < ' ':
			return controlPictures + r
		case !unicode.IsGraphic(r):
			return unicode.ReplacementChar
		}
		return r
	}, line)
}
