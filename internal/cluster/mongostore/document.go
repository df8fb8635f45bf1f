package mongostore

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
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

// partSize is the most data in one document, of which MongoDB allows 16 MB.
const partSize = 4 << 20

// A part is a piece of a record that is too large for a document.
type part struct {
	ID   partID `bson:"_id"`
	Data []byte `bson:"data"`
}

// A partID sorts by its fields in turn, so the parts of a record lie together.
type partID struct {
	Table  string `bson:"table"`
	Record string `bson:"record"`
	Number int    `bson:"number"`
}

func insertParts(table, id string, data []byte) (writes []mongo.WriteModel) {
	for piece := range slices.Chunk(data, partSize) {
		writes = append(writes, mongo.NewInsertOneModel().SetDocument(part{partID{table, encodeID(id), len(writes)}, piece}))
	}
	return writes
}

func deleteParts(table, id string) mongo.WriteModel {
	id = encodeID(id)
	return mongo.NewDeleteManyModel().SetFilter(bson.M{"_id": bson.M{"$gte": partID{table, id, 0}, "$lte": partID{table, id, math.MaxInt32}}})
}

// data returns the data of a document. That is nil for one in parts that has been
// deleted since it was found.
func (r reader) data(table string, found document) ([]byte, error) {
	switch {
	case found.parts == 0:
		return found.data, nil
	case r.snapshot == nil:
		// A commit may come between two parts, so the record is read again, in a snapshot.
		session, err := r.db.Client().StartSession(options.Session().SetSnapshot(true))
		if err != nil {
			return nil, r.wrapError("read", err)
		}
		r.snapshot = &snapshotSession{session: session}
		defer r.snapshot.end()
		return r.Get(table, found.id)
	}
	var data []byte
	for number := range found.parts {
		var piece part
		err := r.query(context.Background(), func(ctx context.Context) error {
			return r.db.Collection(partsCollection).FindOne(ctx, bson.M{"_id": partID{table, encodeID(found.id), number}}).Decode(&piece)
		})
		if err != nil {
			return nil, r.wrapError(fmt.Sprintf("read part %d of %.100q in %s of", number, found.id, table), err)
		}
		data = append(data, piece.Data...)
	}
	return data, nil
}
