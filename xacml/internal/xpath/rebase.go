package xpath

import (
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml/internal/schema"
)

// Rebase takes a valid expression whose context node is the Request element of
// XACML 1.x or 2.0, and returns one that selects the same nodes from the content
// of the ResourceContent as a document of its own. It fails unless the expression
// is a path, or a union of paths, that visibly enters that content and never leaves it.
func Rebase(expr string, namespaces map[string]string) (rebased string, ok bool) {
	r := rebaser{lexer{text: expr}, namespaces}
	var paths []string
	r.advance()
	for {
		start, entered := r.enter()
		if !entered || !r.staysInside() {
			return "", false
		}
		paths = append(paths, trimSpace(expr[start:r.token.offset]))
		if !r.accept("|") {
			return strings.Join(paths, " | "), r.err == nil
		}
	}
}

// A rebaser reads the tokens of an expression for Rebase.
type rebaser struct {
	lexer
	namespaces map[string]string
}

// enter passes over the steps down to the content, and returns the offset of the
// slash that follows them.
func (r *rebaser) enter() (offset int, ok bool) {
	var route strings.Builder
	if r.accept(".") {
		route.WriteString("/Request")
	} else if r.token.kind == nameToken {
		route.WriteString("/Request/")
	}
	for {
		slash := r.token
		if r.accept("/") || r.accept("//") {
			route.WriteString(slash.text)
		}
		if !strings.HasSuffix(route.String(), "/") || r.token.kind != nameToken || r.followedBy("(") || r.followedBy("::") {
			return 0, false
		}
		local, isContext := r.name()
		if !isContext {
			return slash.offset, leadsToContent(route.String(), r.token.text == "*")
		}
		route.WriteString(local)
		r.advance()
	}
}

// name returns the local part of the current name test, and whether its prefix is
// bound to the request namespace of XACML 1.x or 2.0.
func (r *rebaser) name() (local string, isContext bool) {
	prefix, local, prefixed := strings.Cut(r.token.text, ":")
	version, _ := schema.VersionOf(r.namespaces[prefix])
	return local, prefixed && version != schema.V3 && r.namespaces[prefix] == version.ContextNamespace()
}

// leadsToContent reports whether the step after a route can only be in the content.
func leadsToContent(route string, wildcard bool) bool {
	anywhere := strings.HasSuffix(route, "//")
	route = strings.TrimRight(route, "/")
	for _, request := range []string{"", "/Request", "//Request"} {
		switch rest, found := strings.CutPrefix(route, request); {
		case !found:
		case rest == "//ResourceContent", rest == "//Resource/ResourceContent", rest == "/Resource/ResourceContent" && request != "":
			return true
		case rest == "", rest == "//Resource", rest == "/Resource" && request != "":
			return anywhere && !wildcard
		}
	}
	return false
}

// staysInside passes over the rest of a path, and reports whether it can select
// only the nodes of its first step, their siblings and their descendants.
func (r *rebaser) staysInside() bool {
	outward := []string{"parent", "ancestor", "ancestor-or-self", "following", "preceding"}
	for depth, afterOperand := 0, false; r.token.kind != endToken; r.advance() {
		t, isOperator := r.token, afterOperand
		switch {
		case t.text == "|" && depth == 0:
			return true
		case t.text == "..", slices.Contains(outward, t.text) && r.followedBy("::"), t.text == "lang" && r.followedBy("("):
			return false
		case (t.text == "/" || t.text == "//") && !afterOperand: // an absolute path
			return false
		case t.text == "[", t.text == "(":
			depth++
		case t.text == "]", t.text == ")":
			depth--
		}
		if t.kind == symbolToken {
			afterOperand = t.text == "]" || t.text == ")" || t.text == "."
		} else {
			afterOperand = !isOperator
		}
	}
	return true
}
