package auditlog

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/ucon/store"
)

const (
	// A volume is sealed once its chunks weigh minVolumeWeight, and takes up to twice that.
	minVolumeWeight = 16 << 20
	// maxVolumeTime is how far apart its records may be. A volume expires with its newest record,
	// so the oldest outlasts its retention by this much. No record stays in the tail for longer.
	maxVolumeTime = time.Hour
	// A tenant has a segment of its own if it has this many bytes of lines in a volume, and at
	// least one part in maxOwnSegments.
	minOwnBytes    = 64 << 10
	maxOwnSegments = 16
)

// chunkWeight takes the bytes of a chunk's lines. A small chunk weighs more, which bounds the
// number that one commit deletes.
func chunkWeight(size int) int { return max(size, minVolumeWeight/1024) }

// ErrNoRoomToMigrate is the error of [Sealer.Seal] while it has to wait for room.
var ErrNoRoomToMigrate = errors.New("the audit log of format 1 is not converted while room on the disk is short: free about a tenth of its size")

// A Sealer turns chunks into volumes. It is for one goroutine at a time, and only one may work on a log.
type Sealer struct {
	Log Reader
	// RoomIsShort puts off the sealing of format 1. Those segments have no bound on their size, and
	// a store may keep the room of the chunks for itself.
	RoomIsShort bool

	encoder blockEncoder
	decoder blockDecoder
}

// Seal returns the changes that replace the oldest chunks with a volume. It returns none while those
// are too few and too new. A volume has no records on both sides of expiry, which is zero if
// none expire. It must not be called again before the changes are in the store. yield
// is as in [Search].
func (s *Sealer) Seal(now, expiry time.Time, yield func() error) (records.Tables, error) {
	t, err := readTotals(s.Log)
	if err != nil {
		return nil, err
	}
	d := &draftVolume{link: t.TailStart, deletions: map[string][]byte{}, yield: yield}
	if due, err := s.takeChunks(d, now, expiry); err != nil || !due {
		return nil, err
	}
	segments, err := s.writeSegments(d)
	if err != nil {
		return nil, err
	}
	v := &d.volume
	v.Link = v.linkAfter(t.End)
	index := map[string][]byte{v.id(): v.encode()}
	if err := s.addToGroup(index, v, t.Volumes%groupSize == 0); err != nil {
		return nil, err
	}
	t.Volumes, t.Last, t.Size, t.End, t.TailStart = t.Volumes+1, v.last, t.Size+v.size(), v.Link, d.link
	index[totalsID] = encodeJSON(t)
	return records.Tables{store.Audit: d.deletions, store.AuditIndex: index, store.AuditSegments: segments}, nil
}

// A draftVolume is a volume that is taking chunks.
type draftVolume struct {
	volume
	records   []record
	weight    int
	link      hash // of the last chunk
	deletions map[string][]byte
	yield     func() error
}

// takeChunks fills d, and reports whether to seal it.
func (s *Sealer) takeChunks(d *draftVolume, now, expiry time.Time) (due bool, _ error) {
	var oldest chunk
	for from := ""; ; {
		chunks, err := readChunks(s.Log, from, false)
		if err != nil {
			return false, err
		}
		if len(chunks) == 0 {
			isOld := oldest.hasExpired(expiry) || oldest.latest <= now.Add(-maxVolumeTime).Unix()
			return d.weight >= minVolumeWeight || d.weight > 0 && isOld, nil
		}
		for i := range chunks {
			c := &chunks[i]
			if d.weight == 0 {
				if c.format1 && s.RoomIsShort && !c.hasExpired(expiry) {
					return false, ErrNoRoomToMigrate
				}
				oldest, d.Migrated = *c, c.format1
			}
			if d.weight >= 2*minVolumeWeight || !belongTogether(&oldest, c, expiry) {
				return true, nil
			}
			if err := s.takeChunk(d, c); err != nil {
				return false, err
			}
			from = records.After(c.id)
		}
	}
}

func (c *chunk) hasExpired(expiry time.Time) bool { return c.latest < expiry.Unix() }

// belongTogether reports whether a chunk may be in the volume that another begins.
func belongTogether(oldest, c *chunk, expiry time.Time) bool {
	isNear := c.latest <= oldest.latest+int64(maxVolumeTime/time.Second)
	return isNear && c.format1 == oldest.format1 && (c.hasExpired(expiry) || !oldest.hasExpired(expiry))
}

func (s *Sealer) takeChunk(d *draftVolume, c *chunk) error {
	list, err := s.decoder.decodeChunk(c)
	if err != nil {
		return err
	}
	if !c.follows(d.link) && d.Fault == "" {
		d.Fault = brokenAt(c.first)
	}
	size := 0
	for _, r := range list {
		d.records = append(d.records, record{r.number, bytes.Clone(r.line)})
		size += len(r.line)
	}
	d.weight, d.link, d.deletions[c.id] = d.weight+chunkWeight(size), c.link, nil
	return d.yield()
}

func brokenAt(number uint64) string {
	return fmt.Sprintf("the chain is broken at record %d: it or those after it were changed, or some before it removed", number)
}

// writeSegments completes d's volume, apart from its link, and returns the segments by id.
func (s *Sealer) writeSegments(d *draftVolume) (map[string][]byte, error) {
	var z summarizer
	d.last = d.records[len(d.records)-1].number
	segments := map[string][]byte{}
	for i, part := range splitByOwner(d.records) {
		var data []byte
		for left := part.records; len(left) > 0; {
			n := fillBlock(left)
			var added summary
			data, added = s.encoder.append(data, left[:n])
			z.add(added)
			left = left[n:]
			if err := d.yield(); err != nil {
				return nil, err
			}
		}
		d.Segments = append(d.Segments, segment{Owner: part.owner, Records: len(part.records), Size: int64(len(data)), Hash: sha256.Sum256(data)})
		segments[d.segmentID(i)] = data
	}
	d.summary = z.summary()
	return segments, nil
}

// fillBlock returns how many of some records go in the next block.
func fillBlock(list []record) (n int) {
	for size := 0; n < len(list) && size < blockSize; n++ {
		size += len(list[n].line)
	}
	return n
}

// An ownedPart is the records of one segment.
type ownedPart struct {
	owner   Owner
	records []record
}

var mismatchField = appendField(nil, "reason", model.ReasonTenantMismatch)

func splitByOwner(list []record) (parts []*ownedPart) {
	// A share is the records that count together.
	type share struct {
		owner Owner
		size  int
		part  *ownedPart
	}
	mismatches := &share{owner: Owner{Shared: true, Mismatches: true}}
	byTenant, shares, total := map[string]*share{}, make([]*share, len(list)), 0
	for i, r := range list {
		tenant := tenantOf(r.line)
		if hasField(r.line, mismatchField) {
			shares[i] = mismatches
		} else if shares[i] = byTenant[string(tenant)]; shares[i] == nil {
			shares[i] = new(share)
			byTenant[string(tenant)] = shares[i]
			_ = json.Unmarshal([]byte(`"`+string(tenant)+`"`), &shares[i].owner.Tenant) // Event.Append has escaped it.
		}
		shares[i].size += len(r.line)
		total += len(r.line)
	}
	shared := &ownedPart{owner: Owner{Shared: true}}
	for i, s := range shares {
		if s.part == nil {
			s.part = shared
			if s.size >= max(minOwnBytes, total/maxOwnSegments) {
				s.part = &ownedPart{owner: s.owner}
			}
		}
		if len(s.part.records) == 0 {
			parts = append(parts, s.part)
		}
		s.part.records = append(s.part.records, list[i])
	}
	return parts
}

// addToGroup adds the changes that put a new volume in the last group, or in a new one.
func (s *Sealer) addToGroup(index map[string][]byte, v *volume, isNew bool) error {
	var z summarizer
	z.add(v.summary)
	if !isNew {
		err := scanIndex(s.Log, groupPrefix, math.MaxUint64, true, func(group summary, _ []byte) (bool, error) {
			z.add(group)
			index[groupPrefix+numberID(group.last)] = nil
			return false, nil
		})
		if err != nil {
			return err
		}
	}
	group := z.summary()
	index[groupPrefix+numberID(group.last)] = group.append(nil)
	return nil
}
