package check

import (
	"io"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// WriteSARIF writes a log of SARIF 2.1.0, with a rule for each name that occurs.
func WriteSARIF(w io.Writer, findings []xacml.Finding) error {
	rules, results, indexes := []object{}, []object{}, map[string]int{}
	for _, f := range findings {
		if _, known := indexes[f.Name]; !known {
			indexes[f.Name], rules = len(rules), append(rules, object{"id": f.Name, "shortDescription": object{"text": f.Summary}})
		}
		results = append(results, sarifResult(&f, indexes[f.Name]))
	}
	return encode(w, object{
		"$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
		"version": "2.1.0",
		"runs": []object{{
			"tool":       object{"driver": object{"name": "pdpd", "rules": rules}},
			"columnKind": "unicodeCodePoints",
			"results":    results,
		}},
	})
}

// In a message, braces would be placeholders (§3.11.5).
var braces = strings.NewReplacer("{", "{{", "}", "}}")

func sarifResult(f *xacml.Finding, ruleIndex int) object {
	message := f.Message
	if f.Suggestion != "" {
		message += "; " + f.Suggestion
	}
	return object{
		"ruleId": f.Name, "ruleIndex": ruleIndex, "level": severity(f), "message": object{"text": braces.Replace(message)},
		"locations": []object{{"physicalLocation": object{
			"artifactLocation": object{"uri": fileURI(f.Position.File)},
			"region":           object{"startLine": f.Position.Line, "startColumn": f.Position.Column},
		}}},
	}
}

// fileURI keeps a relative path relative, so that a code host finds it in its repository.
func fileURI(path string) string {
	uri := url.URL{Path: filepath.ToSlash(filepath.Clean(path))}
	if filepath.IsAbs(path) {
		uri.Scheme, uri.Path = "file", "/"+strings.TrimPrefix(uri.Path, "/")
	}
	return uri.String()
}
