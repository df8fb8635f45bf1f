package regex

import (
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// end is what the scanner yields after the last character.
const end rune = -1

// scanner is a position in a pattern.
type scanner struct {
	pattern string
	pos     int // in bytes
}

func (s *scanner) rest() string { return s.pattern[s.pos:] }

// at reports whether text comes next.
func (s *scanner) at(text string) bool { return strings.HasPrefix(s.rest(), text) }

// accept consumes text if it comes next.
func (s *scanner) accept(text string) bool {
	if !s.at(text) {
		return false
	}
	s.pos += len(text)
	return true
}

// next consumes one character.
func (s *scanner) next() rune {
	r, n := utf8.DecodeRuneInString(s.rest())
	if n == 0 {
		return end
	}
	s.pos += n
	return r
}

// checkEncoding refuses a pattern that is not UTF-8.
func (s *scanner) checkEncoding() error {
	for i, r := range s.pattern {
		if r == utf8.RuneError && !strings.HasPrefix(s.pattern[i:], string(utf8.RuneError)) {
			return s.errorf(i, "invalid UTF-8")
		}
	}
	return nil
}

// errorf describes a fault at byte offset pos.
func (s *scanner) errorf(pos int, format string, args ...any) error {
	return fmt.Errorf("regular expression %s: character %d: %s",
		quote(s.pattern), utf8.RuneCountInString(s.pattern[:pos])+1, fmt.Sprintf(format, args...))
}

// quote quotes a user's text for a message, cut short when long.
func quote(text string) string {
	const longest = 60
	count := 0
	for i := range text {
		if count++; count > longest {
			return strconv.Quote(text[:i] + "…")
		}
	}
	return strconv.Quote(text)
}
