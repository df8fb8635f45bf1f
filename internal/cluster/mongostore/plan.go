package mongostore

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"go.mongodb.org/mongo-driver/v2/bson"
	"go.mongodb.org/mongo-driver/v2/mongo"
	"go.mongodb.org/mongo-driver/v2/mongo/options"

	"github.com/trucon/trucon/internal/format/archive"
)

// A plan is a commit as MongoDB takes it, which may be tried many times.
type plan struct {
	id          bson.ObjectID
	fence, head bson.M
	changes     map[string]map[string][]byte
	writes      map[string][]mongo.WriteModel
	parts       []mongo.WriteModel
	// sent is set once the server has been asked to commit it.
	sent bool
}

func newPlan(fence bson.M, step int64, changes map[string]map[string][]byte) (*plan, error) {
	p := &plan{id: bson.NewObjectID(), fence: maps.Clone(fence), changes: changes, writes: map[string][]mongo.WriteModel{}}
	tables, split := []string{}, []string{}
	for table, records := range changes {
		parts := len(p.parts)
		if err := p.add(table, records); err != nil {
			return nil, err
		}
		if tables = append(tables, table); len(p.parts) > parts {
			split = append(split, table)
		}
	}
	p.fence["commit"] = bson.M{"$ne": p.id}
	p.head = bson.M{
		"$inc":      bson.M{"position": step},
		"$set":      bson.M{"commit": p.id},
		"$addToSet": bson.M{"tables": bson.M{"$each": tables}, "split": bson.M{"$each": split}},
	}
	return p, nil
}

func (p *plan) add(table string, records map[string][]byte) error {
	if err := checkTable(table); err != nil {
		return err
	}
	for id, data := range records {
		if (id == "" || len(id) > archive.MaxName) && data != nil { // which no backup could hold
			return fmt.Errorf("table %s: the id %.40q must have 1 to %d bytes", table, id, archive.MaxName)
		}
		filter := bson.D{{Key: "_id", Value: encodeID(id)}}
		var write mongo.WriteModel = mongo.NewDeleteOneModel().SetFilter(filter)
		if data != nil {
			write = mongo.NewReplaceOneModel().SetFilter(filter).SetReplacement(newDocument(id, data)).SetUpsert(true)
		}
		if p.writes[table] = append(p.writes[table], write); len(data) > partSize {
			p.parts = append(p.parts, insertParts(table, id, data)...)
		}
	}
	return nil
}

// write takes one round trip for the head, and for each table one for its new
// records and one for its deletions. ctx has the transaction.
func (p *plan) write(ctx context.Context, s *Store) error {
	var before headDocument
	if err := s.own.FindOneAndUpdate(ctx, p.fence, p.head).Decode(&before); errors.Is(err, mongo.ErrNoDocuments) {
		return ErrTaken
	} else if err != nil {
		return err
	}
	for table, writes := range p.writes {
		if _, err := s.db.Collection(table).BulkWrite(ctx, writes, options.BulkWrite().SetOrdered(false)); err != nil {
			return fmt.Errorf("table %s: %w", table, err)
		}
	}
	var stale []mongo.WriteModel
	for _, table := range before.Split {
		for id := range p.changes[table] {
			stale = append(stale, deleteParts(table, id))
		}
	}
	if len(stale)+len(p.parts) == 0 {
		return nil
	}
	_, err := s.db.Collection(partsCollection).BulkWrite(ctx, slices.Concat(stale, p.parts))
	return err
}
