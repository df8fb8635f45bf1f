package cluster

import (
	"reflect"
	"strings"
	"testing"
)

func TestAnEntryHasAllButTheAuditLog(t *testing.T) {
	logged := changes{"subAttr": {"kept": []byte("data"), "empty": {}, "deleted": nil, "\xff\x00": {0}}}
	for _, want := range []changes{logged, {}} {
		all := changes{"audit": {"1": []byte("record")}, "auditSources": {"node": []byte("runs")}, "subAttr": want["subAttr"]}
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
