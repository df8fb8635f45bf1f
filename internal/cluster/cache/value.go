package cache

import (
	"encoding/binary"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

// maxRecord leaves room for the key and the seal within memcached's default limit of 1 MiB.
const maxRecord = 1<<20 - 1<<10

// A value is a record, or nil for an absent one, as it was at position or later.
type value struct {
	position uint64
	data     []byte
}

// A value's header is its position, and a byte that tells an empty record from an absent one.
const headerSize = 8 + 1

// seal binds the value to its key, so that it cannot pass for another record's.
func (v value) seal(cluster *clusterkey.Key, key string) []byte {
	plain := make([]byte, headerSize, headerSize+len(v.data))
	binary.BigEndian.PutUint64(plain, v.position)
	if v.data != nil {
		plain[headerSize-1] = 1
	}
	return cluster.Seal(key, append(plain, v.data...))
}

func open(cluster *clusterkey.Key, key string, sealed []byte) (v value, ok bool) {
	plain, err := cluster.Open(key, sealed)
	if err != nil || len(plain) < headerSize {
		return v, false
	}
	v.position = binary.BigEndian.Uint64(plain)
	if plain[headerSize-1] == 1 {
		v.data = plain[headerSize:]
	}
	return v, true
}
