package boltstore

import (
	"bytes"
	"fmt"
	"maps"
	"slices"

	bolt "go.etcd.io/bbolt"

	"github.com/trucon/trucon/internal/format/archive"
)

func (f *file) view(table string, read func(*bolt.Bucket)) error {
	return f.transact((*bolt.DB).View, func(tx *bolt.Tx) error {
		if bucket := tx.Bucket([]byte(table)); bucket != nil {
			read(bucket)
		}
		return nil
	})
}

// Get implements ucon.Store.
func (f *file) Get(table, id string) (data []byte, err error) {
	err = f.view(table, func(bucket *bolt.Bucket) { data = bytes.Clone(bucket.Get([]byte(id))) })
	return data, err
}

// Scan implements ucon.Store.
func (f *file) Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error {
	return f.view(table, func(bucket *bolt.Bucket) {
		c := bucket.Cursor()
		id, data := c.Seek([]byte(from))
		step := c.Next
		if reverse {
			if step = c.Prev; id == nil || from == "" {
				id, data = c.Last()
			} else {
				id, data = c.Prev()
			}
		}
		for id != nil && visit(string(id), data) {
			id, data = step()
		}
	})
}

// records is an [archive.Records] of one moment.
func (f *file) records(visit archive.Visit) error {
	return f.transact((*bolt.DB).View, func(tx *bolt.Tx) error {
		return tx.ForEach(func(name []byte, bucket *bolt.Bucket) error {
			table := string(name)
			return bucket.ForEach(func(id, data []byte) error { return visit(table, string(id), data) })
		})
	})
}

// Commit implements ucon.Store.
func (f *file) Commit(changes map[string]map[string][]byte) error {
	return f.transact((*bolt.DB).Update, func(tx *bolt.Tx) error {
		for table, records := range changes {
			if err := write(tx, table, records); err != nil {
				return fmt.Errorf("table %s: %w", table, err)
			}
		}
		return nil
	})
}

func write(tx *bolt.Tx, table string, records map[string][]byte) error {
	bucket, err := tx.CreateBucketIfNotExists([]byte(table))
	if err != nil || len(records) == 0 {
		return err
	}
	// bbolt splits pages only on commit, so ids out of order would cost quadratic time.
	ids := slices.Sorted(maps.Keys(records))
	// By default it leaves half of each page for ids that a log will never bring.
	if last, _ := bucket.Cursor().Last(); string(last) < ids[0] {
		bucket.FillPercent = 0.9
	}
	for i := 0; i < len(ids) && err == nil; i++ {
		if data := records[ids[i]]; data == nil {
			err = bucket.Delete([]byte(ids[i]))
		} else {
			err = bucket.Put([]byte(ids[i]), data)
		}
	}
	return err
}
