package eval

import (
	"runtime"
	"strconv"
	"testing"

	"github.com/trucon/trucon/xacml/internal/status"
	"github.com/trucon/trucon/xacml/internal/value"
)

func TestSlotsForgetWhatNoPolicyNames(t *testing.T) {
	var s Slots
	named := func(id string) *attribute { return s.attribute(status.Designator{ID: id}, value.Type{}) }
	count := func() int {
		s.mu.Lock()
		defer s.mu.Unlock()
		return len(s.attributes)
	}
	live := named("live")
	for i := range 1000 {
		named(strconv.Itoa(i))
	}
	for collections := 0; count() > 1; collections++ {
		if collections == 10_000 {
			t.Fatalf("%d attributes are kept", count())
		}
		runtime.GC()
	}
	if named("live") != live {
		t.Error("an attribute that is in use has got another slot")
	}
}
