package cluster

import (
	"reflect"
	"strings"
	"testing"

	"github.com/trucon/trucon/ucon/store"
)

func TestAnEntryHasAllButTheAuditLog(t *testing.T) {
	logged := changes{store.Subjects: {"kept": []byte("data"), "empty": {}, "deleted": nil, "\xff\x00": {0}}}
	for _, want := range []changes{logged, {}} {
		all := changes{store.Audit: {"1": []byte("record")}, store.AuditSources: {"node": []byte("runs")}, store.Subjects: want[store.Subjects]}
		if got, err := decodeEntry(1, encodeEntry(all)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

func TestAnEntryThatCannotBeReadIsRefused(t *testing.T) {
	for entry, want := range map[string]string{"": "newer release", "\x02": "newer release", "\x01junk": "entry 7 of the change log is damaged"} {
		if _, err := decodeEntry(7, []byte(entry)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", entry, err, want)
		}
	}
}
