package sample

import (
	"math/rand/v2"
	"regexp/syntax"
	"strings"
)

// maxLength is where a string for a pattern stops growing.
const maxLength = 4096

// Matching returns a random string that is likely to match a regular expression.
// It reads the pattern in Go's dialect, which is near enough to XPath's for a guess.
func Matching(pattern string, random *rand.Rand) string {
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return pattern
	}
	s := speller{random: random}
	s.spell(tree)
	return s.String()
}

type speller struct {
	strings.Builder
	random *rand.Rand
	steps  int
}

func (s *speller) spell(re *syntax.Regexp) {
	if s.steps++; s.steps > maxLength || s.Len() > maxLength {
		return
	}
	switch re.Op {
	case syntax.OpLiteral:
		s.WriteString(string(re.Rune))
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		s.choose([]rune{' ', '~'})
	case syntax.OpCharClass:
		s.choose(re.Rune)
	case syntax.OpAlternate:
		s.spell(re.Sub[s.random.IntN(len(re.Sub))])
	case syntax.OpQuest:
		s.repeat(re, 0, 1)
	case syntax.OpStar:
		s.repeat(re, 0, 2)
	case syntax.OpPlus:
		s.repeat(re, 1, 2)
	case syntax.OpRepeat:
		s.repeat(re, re.Min, max(re.Max, re.Min))
	default:
		for _, sub := range re.Sub {
			s.spell(sub)
		}
	}
}

// repeat takes one of the bounds, as that is where two patterns tend to differ.
func (s *speller) repeat(re *syntax.Regexp, least, most int) {
	for range []int{least, most}[s.random.IntN(2)] {
		s.spell(re.Sub[0])
	}
}

// choose writes a character from pairs of bounds, and prefers a readable one.
func (s *speller) choose(ranges []rune) {
	if len(ranges) == 0 {
		return
	}
	i := 2 * s.random.IntN(len(ranges)/2)
	low, high := ranges[i], ranges[i+1]
	choices := []rune{low, high}
	if low <= ' ' && high > ' ' || high > '~' && low <= '~' {
		choices = []rune{max(low, '!'), min(high, '~')}
	}
	if low <= 'x' && 'x' <= high {
		choices = append(choices, 'x', 'x', 'x', 'x')
	}
	s.WriteRune(choices[s.random.IntN(len(choices))])
}
