package auditlog

import (
	"bytes"
	"context"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

// The ids in [store.AuditIndex]. A volume and a group have the numberID of their last record after
// their prefix, so that a scan from a number finds the one that has it.
const (
	groupPrefix  = "group-"
	volumePrefix = "volume-"
	totalsID     = "totals"
)

// groupSize is the number of volumes in a group, whose record is a summary of theirs.
const groupSize = 64

// totals is the record totalsID, as JSON.
type totals struct {
	// Volumes counts all that were ever sealed. Last is the number of the last record in them.
	Volumes uint64 `json:"volumes"`
	Last    uint64 `json:"last"`
	// Size is the bytes of the volumes that count towards a bound.
	Size int64 `json:"size"`
	// Start is the link before the oldest volume that is left, and End that of the newest.
	Start hexHash `json:"start"`
	End   hexHash `json:"end"`
	// TailStart is the link of the last chunk that was sealed.
	TailStart hexHash `json:"tailStart"`
}

func readTotals(log Reader) (totals, error) {
	t, err := records.Get[totals](log, store.AuditIndex, totalsID)
	if t == nil {
		return totals{}, err
	}
	return *t, nil
}

// head names the newest link of the volumes' chain, or is empty before the first volume.
func (t *totals) head() string {
	if t.Last == 0 {
		return ""
	}
	return formatHead(t.Last, t.End)
}

func formatHead(last uint64, link hexHash) string { return fmt.Sprintf("%d:%x", last, link[:]) }

// A hexHash is a hash in JSON.
type hexHash hash

func (h hexHash) MarshalText() ([]byte, error) { return fmt.Appendf(nil, "%x", h[:]), nil }

func (h *hexHash) UnmarshalText(text []byte) error {
	if len(text) != 2*len(h) {
		return errCutShort
	}
	_, err := hex.Decode(h[:], text)
	return err
}

// A volume is records that were sealed together. It is stored as its summary, and then as JSON.
type volume struct {
	summary
	Segments []segment `json:"segments"`
	// Migrated is set if its records are from format 1, which had no bound on size. So that an
	// upgrade loses none of them, they go by age alone.
	Migrated bool `json:"migrated,omitempty"`
	// Fault says where the tail's chain was found broken. Sealing must not hide that.
	Fault string  `json:"fault,omitempty"`
	Link  hexHash `json:"link"`
}

// A segment is what a volume says of one record of [store.AuditSegments], which is blocks end to end.
type segment struct {
	Owner
	Records int     `json:"records"`
	Size    int64   `json:"size"`
	Hash    hexHash `json:"hash"`
	// Dropped is set once it has been deleted for room. Its hash stays in the chain.
	Dropped bool `json:"dropped,omitempty"`
}

// An Owner says whose records a segment has: one tenant's, those of no tenant, the mismatches, or
// all the others.
type Owner struct {
	Tenant string `json:"tenant,omitempty"`
	// Shared is set if the records may be of any tenant.
	Shared bool `json:"shared,omitempty"`
	// Mismatches is set, with Shared, for the refusals with the reason "tenant-mismatch". An outsider
	// can put those in any tenant's log, so they must not count against that tenant.
	Mismatches bool `json:"mismatches,omitempty"`
}

func (v *volume) id() string { return volumePrefix + numberID(v.last) }

func (v *volume) segmentID(i int) string { return fmt.Sprintf("%s-%02x", numberID(v.last), i) }

// linkAfter returns the link that v has if it follows another. It covers all that never changes.
func (v *volume) linkAfter(previous hexHash) hexHash {
	content := fmt.Appendf(nil, "%d %d %d %d %t %q", v.first, v.last, v.earliest, v.latest, v.Migrated, v.Fault)
	for _, s := range v.Segments {
		content = fmt.Appendf(content, " %q %t %d %d %x", s.Tenant, s.Shared, s.Records, s.Size, s.Hash[:])
		if s.Mismatches {
			content = append(content, " mismatches"...)
		}
	}
	return nextLink(previous, content)
}

func (v *volume) isEmpty() bool {
	return !slices.ContainsFunc(v.Segments, func(s segment) bool { return !s.Dropped })
}

// size returns the bytes that v counts towards a bound.
func (v *volume) size() int64 {
	if v.Migrated {
		return 0
	}
	size := v.entrySize()
	for _, s := range v.Segments {
		if !s.Dropped {
			size += s.sizeOnDisk()
		}
	}
	return size
}

// entrySize estimates the bytes that v takes in the index.
func (v *volume) entrySize() int64 { return int64(len(v.tenants) + 200*(1+len(v.Segments))) }

// sizeOnDisk rounds up to whole blocks of a common file system.
func (s *segment) sizeOnDisk() int64 { return (s.Size + 4095) &^ 4095 }

func (v *volume) encode() []byte { return append(v.append(nil), encodeJSON(v)...) }

func encodeJSON(record any) []byte {
	data, _ := json.Marshal(record) // None of this package's types can fail.
	return data
}

func parseVolume(data []byte) (*volume, error) {
	s, rest, err := cutSummary(data)
	if err != nil {
		return nil, err
	}
	v := &volume{summary: s}
	v.tenants = bytes.Clone(v.tenants)
	return v, json.Unmarshal(rest, v)
}

// scanIndex visits the groups or the volumes whose last record has at least a number, or in reverse
// at most that number. The summary and the data last only for the call.
func scanIndex(log Reader, prefix string, number uint64, reverse bool, visit func(s summary, data []byte) (more bool, _ error)) error {
	from := prefix + numberID(number)
	if reverse {
		from = records.After(from)
	}
	return scan(log, store.AuditIndex, from, reverse, func(id string, data []byte) (bool, error) {
		if !strings.HasPrefix(id, prefix) {
			return false, nil
		}
		s, _, err := cutSummary(data)
		if err != nil {
			return false, err
		}
		if id != prefix+numberID(s.last) {
			return false, errMisnumbered
		}
		return visit(s, data)
	})
}

// eachVolume visits the volumes from the oldest on. It reads ahead, so visit may use the store.
func eachVolume(ctx context.Context, log Reader, visit func(*volume) (more bool, _ error)) error {
	for from := uint64(0); ctx.Err() == nil; {
		var volumes []*volume
		err := scanIndex(log, volumePrefix, from, false, func(_ summary, data []byte) (bool, error) {
			v, err := parseVolume(data)
			volumes = append(volumes, v)
			return len(volumes) < groupSize, err
		})
		if err != nil {
			return err
		}
		for _, v := range volumes {
			if more, err := visit(v); err != nil || !more {
				return err
			}
			from = v.last + 1
		}
		if len(volumes) < groupSize {
			return nil
		}
	}
	return ctx.Err()
}
