package auditlog

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"slices"
	"sort"
)

// A summary says which records a block, a volume or a group of volumes may have. It is stored
// as its four bounds in 8 bytes each, the number of its tenants in 4, and those, all big-endian.
type summary struct {
	// first and last are numbers of records. Both are 0 in the summary of none.
	first, last uint64
	// earliest and latest are in Unix seconds, rounded down.
	earliest, latest int64
	tenants          tenantSet
}

const summarySize = 4*8 + 4

var (
	errCutShort    = errors.New("it is cut short")
	errMisnumbered = errors.New("the numbers of its records are wrong")
)

func (s *summary) append(b []byte) []byte {
	for _, bound := range [...]uint64{s.first, s.last, uint64(s.earliest), uint64(s.latest)} {
		b = binary.BigEndian.AppendUint64(b, bound)
	}
	return append(binary.BigEndian.AppendUint32(b, uint32(s.tenants.len())), s.tenants...)
}

// cutSummary returns the summary that data starts with, and the rest. Both refer to data.
func cutSummary(data []byte) (s summary, rest []byte, _ error) {
	if len(data) < summarySize {
		return s, nil, errCutShort
	}
	bound := func(i int) uint64 { return binary.BigEndian.Uint64(data[8*i:]) }
	end := summarySize + 4*uint64(binary.BigEndian.Uint32(data[summarySize-4:]))
	if end > uint64(len(data)) {
		return s, nil, errCutShort
	}
	if bound(0) == 0 || bound(0) > bound(1) || bound(1) > math.MaxInt64 {
		return s, nil, errMisnumbered
	}
	return summary{bound(0), bound(1), int64(bound(2)), int64(bound(3)), data[summarySize:end]}, data[end:], nil
}

// covers reports whether a search that wants any record of another summary would not skip s.
func (s *summary) covers(other summary) bool {
	for i := range other.tenants.len() {
		if !s.tenants.has(other.tenants.at(i)) {
			return false
		}
	}
	return s.first <= other.first && other.last <= s.last && s.earliest <= other.earliest && other.latest <= s.latest
}

// A summarizer makes a summary. The zero summarizer has no records.
type summarizer struct {
	bounds  summary
	tenants []uint32
}

func (z *summarizer) addRecord(r record) {
	second := timeOf(r.line).Unix()
	z.add(summary{first: r.number, last: r.number, earliest: second, latest: second})
	if hash := hashTenant(tenantOf(r.line)); len(z.tenants) == 0 || z.tenants[len(z.tenants)-1] != hash {
		z.tenants = append(z.tenants, hash)
	}
}

func (z *summarizer) add(s summary) {
	b := &z.bounds
	if b.first == 0 {
		*b = s
	}
	b.first, b.last, b.earliest, b.latest = min(b.first, s.first), max(b.last, s.last), min(b.earliest, s.earliest), max(b.latest, s.latest)
	for i := range s.tenants.len() {
		z.tenants = append(z.tenants, s.tenants.at(i))
	}
}

func (z *summarizer) summary() summary {
	slices.Sort(z.tenants)
	z.tenants = slices.Compact(z.tenants)
	s := z.bounds
	s.tenants = make(tenantSet, 0, 4*len(z.tenants))
	for _, hash := range z.tenants {
		s.tenants = binary.BigEndian.AppendUint32(s.tenants, hash)
	}
	return s
}

// A tenantSet has the hashes of some tenants in order, as it is stored. Two tenants with one hash
// only cost a search some time.
type tenantSet []byte

// hashTenant takes a name as tenantOf returns it.
func hashTenant(name []byte) uint32 { return crc32.ChecksumIEEE(name) }

func (set tenantSet) len() int { return len(set) / 4 }

func (set tenantSet) at(i int) uint32 { return binary.BigEndian.Uint32(set[4*i:]) }

func (set tenantSet) has(hash uint32) bool {
	i := sort.Search(set.len(), func(i int) bool { return set.at(i) >= hash })
	return i < set.len() && set.at(i) == hash
}
