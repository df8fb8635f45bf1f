package archive

// batchBytes is about the most data that Copy holds in memory.
const batchBytes = 8 << 20

// A Visit is given one record. The data lasts only for the call.
type Visit func(table, id string, data []byte) error

// Records visits all records of a store, ordered by the bytes of table and id,
// until visit fails.
type Records func(visit Visit) error

// Copy commits records in batches of at most so many.
func Copy(records Records, most int, commit func(changes map[string]map[string][]byte) error) error {
	batch, size, count := map[string]map[string][]byte{}, 0, 0
	err := records(func(table, id string, data []byte) error {
		if batch[table] == nil {
			batch[table] = map[string][]byte{}
		}
		batch[table][id] = append([]byte{}, data...)
		if size, count = size+len(id)+len(data), count+1; size < batchBytes && count < most {
			return nil
		}
		defer clear(batch)
		size, count = 0, 0
		return commit(batch)
	})
	if err != nil {
		return err
	}
	return commit(batch)
}
