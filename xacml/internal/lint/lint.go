// Package lint finds likely mistakes in the typed trees of policies that compile.
//
// What it says of a rule holds for every request, whatever the number of values of
// an attribute. Where finding out would take more than a little work, it says nothing.
package lint

import (
	"fmt"
	"maps"
	"slices"
	"sort"
	"strings"

	"github.com/trucon/trucon/internal/fair"
	"github.com/trucon/trucon/xacml/internal/ast"
	"github.com/trucon/trucon/xacml/internal/check"
	"github.com/trucon/trucon/xacml/internal/diagnostic"
	"github.com/trucon/trucon/xacml/internal/source"
	"github.com/trucon/trucon/xacml/internal/suggest"
)

// The names of the findings.
const (
	neverApplies         = "never-applies"
	severalActions       = "several-actions"
	shadowedRule         = "shadowed-rule"
	denyFailsOpen        = "deny-fails-open"
	mixedTypes           = "mixed-types"
	straySpace           = "stray-space"
	badSessionObligation = "bad-session-obligation"
	uncreatedTemporary   = "uncreated-temporary"
	legacyAlgorithm      = "legacy-algorithm"
	unknownIgnore        = "unknown-ignore"
)

var summaries = map[string]string{
	neverApplies:         "No request can satisfy a rule",
	severalActions:       "Only a request for several actions at once can satisfy a rule or policy",
	shadowedRule:         "A rule or policy never decides under its combining algorithm",
	denyFailsOpen:        "A missing attribute silently switches off a Deny",
	mixedTypes:           "One attribute is read with two data types",
	straySpace:           "A string that is compared has white space at an end",
	badSessionObligation: "A session obligation cannot be carried out",
	uncreatedTemporary:   "No obligation creates a temporary attribute that is read",
	legacyAlgorithm:      "An XACML 3.0 policy has a legacy combining algorithm",
	unknownIgnore:        "A comment silences a warning that does not exist",
}

// A Finding is a likely mistake.
type Finding struct {
	diagnostic.Diagnostic
	Name, Summary, Suggestion string
}

// CanBeSilenced reports whether a comment can silence f.
func (f Finding) CanBeSilenced() bool { return f.Name != unknownIgnore }

// A Linter examines a set of documents, one after the other.
type Linter struct {
	// CheckObligation, if set, says what is wrong with an obligation or advice.
	CheckObligation func(*Obligation) error
	// Steps, if set, is told of each rule and policy.
	Steps *fair.Stepper

	findings    []Finding
	dataTypes   dataTypeUses
	temporaries temporaries
}

// Examine looks at a document without errors, whose syntax tree has its comments. It
// does not keep the tree.
func (l *Linter) Examine(document *check.Document) {
	r := &reporter{linter: l, file: document.File, counts: map[string]int{}, repeats: map[repeatKey]*repeat{}}
	r.readIgnores(document.Syntax.Comments)
	e := &examiner{reporter: r, isLegacy: document.Syntax.IsLegacy, ids: newExprIDs(), visited: map[*check.Expr]bool{}}
	e.policy(document.Root, nil)
}

// Findings returns all that was found. isComplete says that every document of the
// set was examined.
func (l *Linter) Findings(isComplete bool) []Finding {
	l.dataTypes.report()
	if isComplete {
		l.temporaries.report()
	}
	return l.findings
}

// A reporter adds the findings of one document to a Linter.
type reporter struct {
	linter *Linter
	file   *diagnostic.File
	// ignored has, for each name of a finding, the ascending and disjoint spans in
	// which a comment silences it.
	ignored map[string][]ast.Span
	counts  map[string]int
	repeats map[repeatKey]*repeat
}

// maxPerName is how many findings of one name a file may have.
const maxPerName = 200

// warn reports whether it has added a finding.
func (r *reporter) warn(name string, offset int, message, suggestion string) bool {
	if r.isIgnored(name, offset) || r.counts[name] > maxPerName {
		return false
	}
	r.counts[name]++
	if r.counts[name] > maxPerName {
		message, suggestion = fmt.Sprintf("more than %d of this kind in this file; the rest are left out", maxPerName), ""
	}
	found := diagnostic.Diagnostic{Position: r.file.Position(offset), Warning: true, Message: message}
	r.linter.findings = append(r.linter.findings, Finding{found, name, summaries[name], suggestion})
	return true
}

type repeatKey struct{ name, subject string }

// A repeat is a finding that stands for later ones too.
type repeat struct {
	index   int // in Linter.findings
	message string
	others  int
}

// warnOnce is warn for a mistake that tends to be made throughout a file. Later ones
// with the same subject are only counted, in the message of the first.
func (r *reporter) warnOnce(name, subject string, offset int, message, suggestion string) {
	key := repeatKey{name, subject}
	switch first := r.repeats[key]; {
	case first == nil:
		if r.warn(name, offset, message, suggestion) {
			index := len(r.linter.findings) - 1
			r.repeats[key] = &repeat{index: index, message: r.linter.findings[index].Message}
		}
	case !r.isIgnored(name, offset):
		first.others++
		r.linter.findings[first.index].Message = fmt.Sprintf("%s (and %d more like it in this file)", first.message, first.others)
	}
}

// ignoreDirective starts a comment such as <!-- trucon:ignore NAME, NAME: why -->,
// which silences warnings within the next element.
const ignoreDirective = "trucon:ignore"

func (r *reporter) readIgnores(comments []ast.Comment) {
	r.ignored = map[string][]ast.Span{}
	for _, comment := range comments {
		for _, name := range r.namesIgnoredBy(comment) {
			// Elements nest, so one that starts within a silenced span also ends there.
			if comment.Subject != (ast.Span{}) && !r.isIgnored(name, comment.Subject.Start) {
				r.ignored[name] = append(r.ignored[name], comment.Subject)
			}
		}
	}
}

func (r *reporter) isIgnored(name string, offset int) bool {
	spans := r.ignored[name]
	i := sort.Search(len(spans), func(i int) bool { return spans[i].End > offset })
	return i < len(spans) && spans[i].Start <= offset
}

// namesIgnoredBy returns the names in a directive, and warns of the unknown ones.
func (r *reporter) namesIgnoredBy(comment ast.Comment) (names []string) {
	list, isDirective := strings.CutPrefix(strings.TrimSpace(comment.Text), ignoreDirective)
	if !isDirective {
		return nil
	}
	list, _, _ = strings.Cut(list, ":")
	for name := range strings.SplitSeq(list, ",") {
		name = strings.TrimSpace(name)
		if summaries[name] != "" && name != unknownIgnore {
			names = append(names, name)
			continue
		}
		suggestion := "write " + ignoreDirective + " NAME, NAME: reason"
		if nearest := suggest.Nearest(name, slices.Sorted(maps.Keys(summaries))); nearest != "" {
			suggestion = "did you mean " + source.Quote(nearest) + "?"
		}
		r.warn(unknownIgnore, comment.Start, "there is no warning "+source.Quote(name)+" that a comment can silence", suggestion)
	}
	return names
}
