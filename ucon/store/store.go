// Package store defines where a [github.com/trucon/trucon/ucon.Service] keeps
// its state: the interface of a store, and the names of its tables.
//
// The packages memory and bolt implement the interface.
package store

// A Store keeps records in tables, ordered by the bytes of their ids. A table
// that was never written is empty. It must be safe for concurrent use, and only
// one Service may write to it at a time.
//
// A Store that can tell when it is damaged also has a method OnDamage(notify func(error)).
// Once it has called notify, the Service permits nothing. Any other failed read fails
// only the call that needed it.
type Store interface {
	// Get returns a record that the caller may keep, or nil.
	Get(table, id string) ([]byte, error)
	// Scan visits the records from the given id on until visit returns false.
	// In reverse it visits those before that id, or all if it is empty. The data
	// lasts only for the call of visit, which must not use the Store.
	Scan(table, from string, reverse bool, visit func(id string, data []byte) bool) error
	// Commit writes records by table and id, and deletes those that are nil.
	// It is atomic and durable.
	Commit(changes map[string]map[string][]byte) error
}
