package explain

import "strings"

// The most characters that are shown of a text.
const (
	maxValue   = 100
	maxID      = 200
	maxMessage = 500
)

func cut(text string, limit int) string {
	for i := range text {
		if limit--; limit < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

func lastPart(id string) string { return id[strings.LastIndexAny(id, ":#")+1:] }

// shortName leaves all but the last part out of a standard identifier.
func shortName(id string) string {
	if strings.HasPrefix(id, "urn:oasis:names:tc:xacml:") {
		id = lastPart(id)
	}
	return cut(id, maxID)
}

func categoryName(id string) string { return strings.TrimPrefix(shortName(id), "access-") }

func attributeName(category, id string) string { return categoryName(category) + " " + shortName(id) }
