// The race detector gives each tiny value a block of its own, and so changes the heap.
//go:build !race

package directory_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/trucon/trucon/internal/testing/testenv"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/model"
)

func TestMemoryIsCloseToTheHeap(t *testing.T) {
	// Each item has its entity's number and its own, so that no two share their text.
	for name, shape := range map[string]struct {
		record, item string
		items        int
	}{
		"small":             {`"attributes":{%s}`, `"a%[2]d":"%[1]d"`, 2},
		"groups":            {`"attributes":{"a":[%s]}`, `"cn=group-%d-%d,dc=example"`, 500},
		"integers":          {`"attributes":{"a":[%s]}`, `1%d%d`, 500},
		"denormalized text": {`"attributes":{"a":[%s]}`, `"e\u0301 %d %d"`, 500},
		"names":             {`"attributes":{"a":{"type":"x500Name","value":[%s]}}`, `"CN=User %d, O=Org %d"`, 500},
		"empty attributes":  {`"attributes":{%s}`, `"%d-%d":[]`, 500},
		"long text":         {`"attributes":{"a":[%s]}`, `"%d-%d` + strings.Repeat("x", 5000) + `"`, 5},
		"temporary":         {`"temporary":{%s}`, `"%d-%d":{"value":true,"expires":"2030-01-01T00:00:00Z"}`, 100},
		"overlay":           {`"tenants":[{"tenant":"a"},{"tenant":"b","attributes":{"a":[%s]}}]`, `"%d-%d"`, 500},
		"roles":             {`"tenants":[{"tenant":"a","roles":[%s]}]`, `"role-%d-%d"`, 200},
		"duties":            {`"tenants":[{"tenant":"a","duties":{%s}}]`, `"%d-%d":"2030-01-01T00:00:00Z"`, 200},
	} {
		entities := make([]*directory.Entity, 50_000/(shape.items+50))
		before, estimated := testenv.LiveHeap(), 0
		for i := range entities {
			items := make([]string, shape.items)
			for j := range items {
				items[j] = fmt.Sprintf(shape.item, i, j)
			}
			record := `{"serial":"ABCDEFGHIJKLM",` + fmt.Sprintf(shape.record, strings.Join(items, ",")) + `}`
			e, err := directory.DecodeEntity(model.Subject, fmt.Sprint("subject", i), []byte(record))
			if err != nil {
				t.Fatal(name, err)
			}
			entities[i], estimated = e, estimated+e.Memory()
		}
		ratio := float64(estimated) / float64(testenv.LiveHeap()-before)
		runtime.KeepAlive(entities)
		t.Logf("%s: the estimate is %.2f times the heap", name, ratio)
		if ratio < 0.75 || ratio > 1.5 {
			t.Errorf("%s: want from 0.75 to 1.5", name)
		}
	}
}
