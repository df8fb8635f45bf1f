package cache

import "testing"

func TestNearKeepsWhatIsAbsentOrOfItsTablesUntilItChanges(t *testing.T) {
	for _, tt := range []struct {
		tables []string
		reads  int
	}{{nil, 1 + 3 + 1}, {[]string{table}, 3}} {
		s := newStore()
		near := NewNear(s.cache(newRing(t)), tt.tables...)
		for _, want := range [][]byte{nil, []byte("present"), nil} {
			s.write("a", want)
			for range 3 {
				if got, err := near.Get(table, "a"); string(got) != string(want) || (got == nil) != (want == nil) || err != nil {
					t.Errorf("Get = %q, %v; want %q", got, err, want)
				}
			}
		}
		if s.reads != tt.reads {
			t.Errorf("with the tables %q: %d reads of the source, want %d", tt.tables, s.reads, tt.reads)
		}
	}
}

func TestASlowReaderLeavesNoOldValueNear(t *testing.T) {
	s := newStore()
	near := NewNear(s.cache(newRing(t)))
	s.afterRead = func() {
		s.afterRead = nil
		s.write("a", []byte("new"))
	}
	if found, err := near.GetMany(table, []string{"a"}); len(found) != 0 || err != nil {
		t.Fatalf("GetMany = %q, %v", found, err)
	}
	if got, err := near.Get(table, "a"); string(got) != "new" {
		t.Errorf("Get = %q, %v", got, err)
	}
}
