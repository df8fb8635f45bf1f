package descriptors

import (
	"fmt"
	"testing"
)

func TestPoolLeavesPlacesForOthers(t *testing.T) {
	pool := NewPool(1000)
	var releases []func()
	takeAll := func(tenant, subject string) (taken int) {
		for ; taken <= 1000; taken++ {
			release, ok := pool.Take(tenant, subject)
			if !ok {
				break
			}
			releases = append(releases, release)
		}
		return taken
	}
	ofTenant := takeAll("a", "ann")
	if ofTenant != 600 {
		t.Errorf("one subject gets %d places", ofTenant)
	}
	for i := range 1000 {
		ofTenant += takeAll("a", fmt.Sprint(i))
	}
	if other := takeAll("b", "ann"); ofTenant != 750 || other != 150 {
		t.Errorf("one tenant gets %d places, and a subject of the next %d", ofTenant, other)
	}
	for _, release := range releases {
		release()
	}
	if pool.free != 1000 || len(pool.held) > 0 {
		t.Errorf("in the end %d are free, and these are held: %v", pool.free, pool.held)
	}
}
