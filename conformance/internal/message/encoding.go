package message

import (
	"fmt"
	"regexp"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

var declaredEncoding = regexp.MustCompile(`^<\?xml[^>]*\sencoding\s*=\s*["']([^"']+)`)

// toUTF8 decodes a document by its byte-order mark, or else its declaration.
func toUTF8(data []byte) (string, error) {
	declared := encoding.Nop
	if match := declaredEncoding.FindSubmatch(data); match != nil {
		var err error
		if declared, err = ianaindex.IANA.Encoding(string(match[1])); err != nil || declared == nil {
			return "", fmt.Errorf("unknown encoding %.80q", match[1])
		}
	}
	decoded, _, err := transform.Bytes(unicode.BOMOverride(declared.NewDecoder()), data)
	return string(decoded), err
}
