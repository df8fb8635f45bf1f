package lint

import (
	"maps"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
	"github.com/trucon/trucon/xacml/internal/xmlscan"
)

// directive starts a comment such as <!-- trucon:ignore NAME, NAME: why -->, which
// silences warnings within the next element.
const directive = "trucon:ignore"

// silences has, for each name, the offsets at which a silence starts and ends in
// turn. They ascend.
type silences map[string][]int

func (s silences) covers(name string, offset int) bool {
	passed, _ := slices.BinarySearch(s[name], offset+1)
	return passed%2 == 1
}

func (d *document) readSilences(text string) {
	if !strings.Contains(text, directive) {
		return
	}
	d.silenced = silences{}
	var scanner xmlscan.Scanner
	var pending []string
	var open [][]string // for each open element, the names that it has silenced
	scanner.Reset(text)
	for kind := scanner.Next(); kind != xmlscan.EOF; kind = scanner.Next() {
		switch kind {
		case xmlscan.Comment:
			pending = append(pending, d.silencedBy(scanner.Data, scanner.Offset)...)
		case xmlscan.Start:
			open, pending = append(open, d.silenced.start(pending, scanner.Offset)), nil
		case xmlscan.End:
			// The end of an empty element may have the offset of its start.
			end := scanner.Offset + strings.IndexByte(text[scanner.Offset:], '>') + 1
			for _, name := range open[len(open)-1] {
				d.silenced[name] = append(d.silenced[name], end)
			}
			open, pending = open[:len(open)-1], nil
		}
	}
}

// start returns the names that were not silenced already.
func (s silences) start(names []string, offset int) (started []string) {
	for _, name := range names {
		if len(s[name])%2 == 0 {
			s[name], started = append(s[name], offset), append(started, name)
		}
	}
	return started
}

func (d *document) silencedBy(comment string, offset int) (names []string) {
	list, isDirective := strings.CutPrefix(strings.TrimSpace(comment), directive)
	if !isDirective {
		return nil
	}
	list, _, _ = strings.Cut(list, ":")
	for name := range strings.SplitSeq(list, ",") {
		if name = strings.TrimSpace(name); summaries[name] != "" && name != unknownSilencing {
			names = append(names, name)
			continue
		}
		suggestion := "write " + directive + " NAME, NAME: reason"
		if nearest := suggest.Nearest(name, slices.Sorted(maps.Keys(summaries))); nearest != "" {
			suggestion = "did you mean " + source.Quote(nearest) + "?"
		}
		d.warn(unknownSilencing, offset, "there is no warning "+source.Quote(name)+" that a comment can silence", suggestion)
	}
	return names
}
