package cache

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"

	"github.com/trucon/trucon/internal/cluster/clusterkey"
)

// slotCount bounds the memory for the positions of changes, at 8 MiB. Records
// that share a slot only cost each other a miss.
const slotCount = 1 << 20

// Slot returns the number by which the change log names a record. It is the same in every process.
func Slot(table, id string) uint32 { return slotOf(digest(table, id)) }

func slotOf(sum [sha256.Size]byte) uint32 { return binary.BigEndian.Uint32(sum[:]) % slotCount }

// keyOf returns a record's key in memcached, which takes at most 250 bytes and no spaces.
// The 1 in it is the format of values and slots.
func keyOf(cluster *clusterkey.Key, table, id string) string {
	sum := digest(table, id)
	return "trucon:1:" + cluster.Cluster() + ":" + base64.RawURLEncoding.EncodeToString(sum[:])
}

func digest(table, id string) [sha256.Size]byte {
	text := binary.AppendUvarint(make([]byte, 0, 256), uint64(len(table)))
	return sha256.Sum256(append(append(text, table...), id...))
}
