package policyset

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"sync"

	"github.com/klauspost/compress/zstd"

	"github.com/trucon/trucon/ucon/internal/records"
	"github.com/trucon/trucon/ucon/store"
)

// DigestOf returns the SHA-256 of a document, in hex.
func DigestOf(document []byte) string {
	sum := sha256.Sum256(document)
	return hex.EncodeToString(sum[:])
}

// DocumentKey returns the id of a record of [store.PolicyDocuments]. Tenants share no
// document, so none can learn what another has uploaded.
func DocumentKey(tenant, digest string) string { return records.Key(tenant, digest) }

// documentFormat is the first byte of a record of [store.PolicyDocuments]. The rest is
// the document as one Zstandard frame.
const documentFormat = 1

// encoders are pooled, since each has large tables. One that is shared takes only so many
// callers at a time, and would have a tenant wait for another's document.
var encoders = sync.Pool{New: func() any {
	// Only an invalid option fails.
	encoder, _ := zstd.NewWriter(nil, zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20), zstd.WithEncoderCRC(false))
	return encoder
}}

// EncodeDocument returns a document's record.
func EncodeDocument(document []byte) records.Raw {
	encoder, record := encoders.Get().(*zstd.Encoder), bytes.NewBuffer([]byte{documentFormat})
	encoder.ResetContentSize(record, int64(len(document)))
	_, _ = encoder.Write(document) // Writing to a Buffer cannot fail.
	_ = encoder.Close()
	encoder.Reset(nil)
	encoders.Put(encoder)
	return record.Bytes()
}

func decodeDocument(record []byte, digest string) ([]byte, error) {
	if len(record) == 0 || record[0] != documentFormat {
		return nil, fmt.Errorf("it is not of format version %d", documentFormat)
	}
	decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1))
	if err != nil {
		return nil, err
	}
	defer decoder.Close()
	document, err := decoder.DecodeAll(record[1:], nil)
	if err != nil {
		return nil, err
	}
	if DigestOf(document) != digest {
		return nil, errors.New("its content does not have the digest in its id")
	}
	return document, nil
}

// ReadDocument returns the XML of a tenant's revision as it was uploaded, byte for byte.
func (r *Revision) ReadDocument(from records.Getter, tenant string) ([]byte, error) {
	if r.Inline != nil {
		return r.Inline, nil
	}
	key := DocumentKey(tenant, r.Digest)
	record, err := from.Get(store.PolicyDocuments, key)
	if err != nil {
		return nil, err
	}
	if record == nil {
		return nil, fmt.Errorf("the store lacks the document of revision %d of the policy %q", r.Revision, r.ID)
	}
	document, err := decodeDocument(record, r.Digest)
	if err != nil {
		return nil, fmt.Errorf("the store's record %q in %s is damaged: %w", key, store.PolicyDocuments, err)
	}
	return document, nil
}
