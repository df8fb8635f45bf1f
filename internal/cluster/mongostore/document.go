package mongostore

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"go.mongodb.org/mongo-driver/v2/bson"
)

// A document is a record as MongoDB holds it: {_id, data}, or {_id, parts} if
// the data is in that many documents of partsCollection.
type document struct {
	id    string
	data  []byte
	parts int
}

func newDocument(id string, data []byte) bson.D {
	field := bson.E{Key: "data", Value: data}
	if len(data) > partSize {
		field = bson.E{Key: "parts", Value: (len(data) + partSize - 1) / partSize}
	} else if utf8.Valid(data) {
		field.Value = string(data) // which the shell shows as it is
	}
	return bson.D{{Key: "_id", Value: encodeID(id)}, field}
}

func parseDocument(raw bson.Raw) (document, error) {
	encoded, isString := raw.Lookup("_id").StringValueOK()
	id, isID := decodeID(encoded)
	if isString && isID {
		data := raw.Lookup("data")
		if text, ok := data.StringValueOK(); ok {
			return document{id: id, data: []byte(text)}, nil
		}
		if _, binary, ok := data.BinaryOK(); ok {
			return document{id: id, data: append([]byte{}, binary...)}, nil
		}
		if parts, _ := raw.Lookup("parts").AsInt64OK(); parts > 0 {
			return document{id: id, parts: int(parts)}, nil
		}
	}
	return document{}, fmt.Errorf("the document %.100s is not a record of this program", raw.Lookup("_id"))
}

// encodeID makes a character of each byte. That gives valid UTF-8 in the order of
// the bytes, where binary data would be sorted by its length first.
func encodeID(id string) string {
	encoded := make([]byte, 0, len(id))
	for i := range len(id) {
		encoded = utf8.AppendRune(encoded, rune(id[i]))
	}
	return string(encoded)
}

func decodeID(encoded string) (string, bool) {
	id := make([]byte, 0, len(encoded))
	for _, r := range encoded {
		if r > 0xff {
			return "", false
		}
		id = append(id, byte(r))
	}
	return string(id), true
}

func checkTable(table string) error {
	if table == "" || len(table) > 100 || !utf8.ValidString(table) || strings.ContainsAny(table, ".$\x00") {
		return fmt.Errorf("%.100q cannot be the name of a table", table)
	}
	return nil
}
