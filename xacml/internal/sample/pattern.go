package sample

import (
	"math/rand/v2"
	"regexp/syntax"
	"strings"
)

// maxLength bounds the bytes of a generated string, and the steps taken to generate it.
const maxLength = 4096

// Matching returns a random string that is likely to match a regular expression.
// It reads the pattern in Go's dialect, which is near enough to XPath's for a guess.
func Matching(pattern string, random *rand.Rand) string {
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return pattern
	}
	g := generator{random: random}
	g.generate(tree)
	return g.String()
}

// A generator writes a string that matches a pattern.
type generator struct {
	strings.Builder
	random *rand.Rand
	steps  int
}

func (g *generator) generate(re *syntax.Regexp) {
	g.steps++
	if g.steps > maxLength || g.Len() > maxLength {
		return
	}
	switch re.Op {
	case syntax.OpLiteral:
		g.WriteString(string(re.Rune))
	case syntax.OpAnyChar, syntax.OpAnyCharNotNL:
		g.choose([]rune{' ', '~'})
	case syntax.OpCharClass:
		g.choose(re.Rune)
	case syntax.OpAlternate:
		g.generate(re.Sub[g.random.IntN(len(re.Sub))])
	case syntax.OpQuest:
		g.repeat(re, 0, 1)
	case syntax.OpStar:
		g.repeat(re, 0, 2)
	case syntax.OpPlus:
		g.repeat(re, 1, 2)
	case syntax.OpRepeat:
		g.repeat(re, re.Min, max(re.Max, re.Min))
	default:
		for _, sub := range re.Sub {
			g.generate(sub)
		}
	}
}

// repeat uses the least or the greatest count, as that is where two patterns tend to differ.
func (g *generator) repeat(re *syntax.Regexp, least, most int) {
	for range []int{least, most}[g.random.IntN(2)] {
		g.generate(re.Sub[0])
	}
}

// choose writes a character from ranges, which are pairs of bounds, and prefers a readable one.
func (g *generator) choose(ranges []rune) {
	if len(ranges) == 0 {
		return
	}
	i := 2 * g.random.IntN(len(ranges)/2)
	low, high := ranges[i], ranges[i+1]
	choices := []rune{low, high}
	if low <= ' ' && high > ' ' || high > '~' && low <= '~' {
		choices = []rune{max(low, '!'), min(high, '~')}
	}
	if low <= 'x' && 'x' <= high {
		choices = append(choices, 'x', 'x', 'x', 'x')
	}
	g.WriteRune(choices[g.random.IntN(len(choices))])
}
