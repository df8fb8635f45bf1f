package xpath

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
)

// maxCommand keeps an expression within the line buffer of xmllint's shell.
const maxCommand = 380

// askXmllint returns the value that xmllint prints for each expression, which
// must give a boolean or a small integer.
func askXmllint(t *testing.T, document string, exprs []string) []string {
	file := filepath.Join(t.TempDir(), "document.xml")
	if err := os.WriteFile(file, []byte(document), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "xmllint"), "--nonet", "--shell", file)
	cmd.Stdin = strings.NewReader("setns q=urn:p\nsetns d=urn:d\nxpath " + strings.Join(exprs, "\nxpath ") + "\n")
	out, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	var values []string
	for line := range strings.Lines(string(out)) {
		if _, object, ok := strings.Cut(line, "Object is "); ok {
			values = append(values, trimSpace(object[strings.LastIndex(object, ":")+1:]))
		}
	}
	if len(values) != len(exprs) {
		t.Fatalf("xmllint gave %d answers to %d expressions", len(values), len(exprs))
	}
	return values
}

// probes returns expressions whose values show whether another evaluator
// agrees with ours on expr.
func probes(t *testing.T, doc *Node, expr string) []string {
	root := mustCompile(t, expr).root
	switch {
	case is[stringFunc](root):
		return []string{fmt.Sprintf("%s = '%s'", expr, evaluate(t, doc, expr))}
	case is[numberFunc](root):
		return []string{fmt.Sprintf("round(%s * 8) mod 1000", expr)}
	case is[boolFunc](root):
		return []string{expr}
	}
	list := []string{"count(" + expr + ")"}
	for _, n := range mustSelect(t, doc, expr) {
		list = append(list, fmt.Sprintf("count(%s | %s)", expr, pathTo(n)))
	}
	return list
}

// pathTo returns a path to n alone.
func pathTo(n *Node) string {
	parent := n.parentNode()
	switch n.kind {
	case documentNode:
		return "/."
	case attributeNode:
		return fmt.Sprintf("%s/@*[%d]", pathTo(parent), n.order-parent.order)
	}
	position := 0
	for ; n != nil; n = n.previousSibling() {
		position++
	}
	return fmt.Sprintf("%s/node()[%d]", pathTo(parent), position)
}

// followsAttribute reports whether expr might take the following axis of an
// attribute, where libxml2 leaves out the element's children, against §5.
func followsAttribute(expr string) bool {
	return strings.Contains(expr, "following::") && (strings.Contains(expr, "@") || strings.Contains(expr, "attribute::"))
}

func TestAgainstXmllint(t *testing.T) {
	// libxml2 keeps a CDATA section apart from the text beside it, and sorts
	// an instruction ahead of the descendants of the element just before it.
	document := strings.NewReplacer("<![CDATA[<z>]]>", "&lt;z>", "<?go", "<e/><?go", "<?end?>", "").Replace(library)
	doc := mustRead(t, document)
	var exprs, questions []string
	for _, c := range selections {
		exprs = append(exprs, c.expr)
	}
	for g := range generators(3000) {
		exprs = append(exprs, g.nodes(2+g.IntN(3)), g.anything(3))
	}
	for _, expr := range exprs {
		for _, probe := range probes(t, doc, expr) {
			if len(probe) <= maxCommand && !followsAttribute(expr) {
				questions = append(questions, probe)
			}
		}
	}
	for i, want := range askXmllint(t, document, questions) {
		if got := evaluate(t, doc, questions[i]); got != want {
			t.Errorf("%s: got %s, and xmllint gives %s", questions[i], got, want)
		}
	}
	t.Logf("%d questions on %d expressions", len(questions), len(exprs))
}
