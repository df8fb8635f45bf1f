package notation

import (
	"fmt"
	"strconv"
	"strings"
)

// A list is what stands between a pair of parentheses.
type list struct {
	line       int
	head       string
	words      []string
	attributes map[string]string
	children   []*list
	wrapped    bool // has been put into the elements that its form implies
}

// read returns the outermost lists of source.
func read(source string) ([]*list, error) {
	open, line := []*list{{attributes: map[string]string{}}}, 1
	for source != "" {
		current, size := open[len(open)-1], 1
		switch source[0] {
		case ' ', '\t', '\r', '\n':
		case ';':
			comment, _, _ := strings.Cut(source, "\n")
			size = len(comment)
		case '(':
			child := &list{line: line, head: firstWord(source[1:]), attributes: map[string]string{}}
			current.children, open = append(current.children, child), append(open, child)
			size += len(child.head)
		case ')':
			open = open[:len(open)-1]
			if len(open) == 0 {
				return nil, fmt.Errorf(`line %d: stray ")"`, line)
			}
		case '"', '`':
			quoted, err := strconv.QuotedPrefix(source)
			if err != nil {
				return nil, fmt.Errorf("line %d: bad quoted text", line)
			}
			text, _ := strconv.Unquote(quoted) // QuotedPrefix has checked it
			current.words, size = append(current.words, text), len(quoted)
		default:
			size = current.addWord(firstWord(source))
		}
		line, source = line+strings.Count(source[:size], "\n"), source[size:]
	}
	if len(open) > 1 {
		return nil, fmt.Errorf(`line %d: "(" is never closed`, open[len(open)-1].line)
	}
	return open[0].children, nil
}

// firstWord returns source up to the first space or parenthesis.
func firstWord(source string) string {
	if end := strings.IndexAny(source, " \t\r\n()"); end >= 0 {
		return source[:end]
	}
	return source
}

// addWord adds a word or a NAME=VALUE to l, and returns its length.
func (l *list) addWord(w string) (size int) {
	if name, value, isAttribute := strings.Cut(w, "="); isAttribute {
		l.attributes[name] = value
	} else {
		l.words = append(l.words, w)
	}
	return len(w)
}
