package mongostore

import (
	"context"
	"fmt"
	"math"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"
)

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
	case r.moment == nil:
		// A commit may come between two parts, so all is read anew, at one moment.
		session, err := r.db.Client().StartSession(options.Session().SetSnapshot(true))
		if err != nil {
			return nil, r.failed("read", err)
		}
		r.moment = &moment{session: session}
		defer r.moment.end()
		return r.Get(table, found.id)
	}
	var data []byte
	for number := range found.parts {
		var piece part
		err := r.query(context.Background(), func(ctx context.Context) error {
			return r.db.Collection(partsCollection).FindOne(ctx, bson.M{"_id": partID{table, encodeID(found.id), number}}).Decode(&piece)
		})
		if err != nil {
			return nil, r.failed(fmt.Sprintf("read part %d of %.100q in %s of", number, found.id, table), err)
		}
		data = append(data, piece.Data...)
	}
	return data, nil
}
