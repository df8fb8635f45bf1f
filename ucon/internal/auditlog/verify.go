package auditlog

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

// A Report is what [Verify] has found. See ucon.AuditReport.
type Report struct {
	Records uint64
	Head    string
	Faults  []string
}

// maxFaults bounds a Report.
const maxFaults = 100

// Verify reads a whole log, which nothing may change meanwhile. heads are from earlier Reports,
// and must be in the chain unless their records have been deleted since. It fails only if ctx ends:
// whatever cannot be read is a fault.
func Verify(ctx context.Context, log Reader, heads []string) (Report, error) {
	v := &verifier{log: log, unseen: slices.Clone(heads), kept: map[Owner]bool{}}
	t, err := readTotals(log)
	if err != nil {
		v.fault("%v", err)
		return v.Report, nil
	}
	v.Head, v.link = t.head(), t.Start
	for _, verify := range [...]func(context.Context, *totals) error{v.verifyVolumes, v.verifyTail} {
		if err := verify(ctx, &t); err != nil {
			v.fault("%v", err)
		}
	}
	return v.Report, ctx.Err()
}

type verifier struct {
	Report
	log     Reader
	decoder blockDecoder
	// link is that of the last volume that was visited.
	link hexHash
	// unseen are the heads that have not been met yet.
	unseen []string
	// kept has the owners of the segments so far that have not been dropped.
	kept map[Owner]bool
}

func (v *verifier) fault(format string, args ...any) {
	if len(v.Faults) < maxFaults {
		v.Faults = append(v.Faults, fmt.Sprintf(format, args...))
	}
}

func (v *verifier) verifyVolumes(ctx context.Context, t *totals) error {
	oldest, newest := t.Last+1, t.Last
	err := eachVolume(ctx, v.log, func(volume *volume) (bool, error) {
		oldest, newest = min(oldest, volume.first), volume.last
		return true, v.verifyVolume(volume)
	})
	if err != nil {
		return err
	}
	if v.link != t.End || newest != t.Last {
		v.fault("the sealed records do not end at %d as they should: the newest were changed or removed", t.Last)
	}
	for _, head := range v.unseen {
		text, _, _ := strings.Cut(head, ":")
		if last, err := strconv.ParseUint(text, 10, 64); err != nil || last >= oldest {
			v.fault("the head %.100q is not in the chain: records up to it were changed or removed, or it is of another log", head)
		}
	}
	return nil
}

func (v *verifier) verifyVolume(volume *volume) error {
	name := fmt.Sprintf("the records %d to %d", volume.first, volume.last)
	if volume.linkAfter(v.link) != volume.Link {
		v.fault("the chain is broken at %s: they were changed, or some before them removed", name)
	}
	v.link = volume.Link
	v.unseen = slices.DeleteFunc(v.unseen, func(head string) bool { return head == formatHead(volume.last, volume.Link) })
	if volume.Fault != "" {
		v.fault("%s", volume.Fault)
	}
	for i, s := range volume.Segments {
		switch {
		case !s.Dropped:
			v.kept[s.Owner] = v.kept[s.Owner] || !volume.Migrated
			if err := v.verifySegment(volume, i); err != nil {
				v.fault("%d of %s are lost or changed: %v", s.Records, name, err)
			}
		case volume.Migrated:
			v.fault("%d of %s were removed, though records of format 1 go by age alone", s.Records, name)
		case v.kept[s.Owner]: // Trim drops the oldest first.
			v.fault("%d of %s were removed, though older ones are kept", s.Records, name)
		}
	}
	inGroup := false
	err := scanIndex(v.log, groupPrefix, volume.last, false, func(group summary, _ []byte) (bool, error) {
		inGroup = group.covers(volume.summary)
		return false, nil
	})
	if err == nil && !inGroup {
		v.fault("the index hides %s", name)
	}
	return err
}

func (v *verifier) verifySegment(volume *volume, i int) error {
	id := volume.segmentID(i)
	data, err := v.log.Get(store.AuditSegments, id)
	switch {
	case err != nil:
		return err
	case data == nil:
		return fmt.Errorf("the segment %s is missing", id)
	case sha256.Sum256(data) != volume.Segments[i].Hash:
		return fmt.Errorf("the segment %s does not have the hash that the chain gives it", id)
	}
	blocks, err := splitBlocks(data)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(blocks, func(b block) bool { return !volume.covers(b.summary) }) {
		return fmt.Errorf("the index hides some of the segment %s", id)
	}
	v.Records += uint64(volume.Segments[i].Records)
	return nil
}

func (v *verifier) verifyTail(ctx context.Context, t *totals) error {
	link, last := hash(t.TailStart), t.Last
	for from := ""; ctx.Err() == nil; {
		chunks, err := readChunks(v.log, from, false)
		if err != nil {
			return err
		}
		if len(chunks) == 0 {
			break
		}
		for i := range chunks {
			c := &chunks[i]
			if !c.follows(link) || c.first <= last {
				v.fault("%s", brokenAt(c.first))
			} else if _, err := v.decoder.decodeChunk(c); err != nil {
				v.fault("%v", err)
			}
			v.Records += c.last - c.first + 1
			link, last, from = c.link, c.last, records.After(c.id)
		}
	}
	end, err := readEnd(v.log)
	if err == nil && end != (tailEnd{last + 1, link}) {
		v.fault("the log ends at record %d, not at %d as it should: the newest were changed or removed", last, end.next-1)
	}
	return err
}
