package immutable_test

import (
	"maps"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"github.com/trucon/trucon/internal/immutable"
)

func TestEveryVersionStaysAsItWas(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	versions, models := []immutable.Map[int]{{}}, []map[string]int{{}}
	for step := range 2000 {
		from, key := max(0, len(versions)-1-random.IntN(3)), strconv.Itoa(random.IntN(400))
		next, model := versions[from].With(key, step), maps.Clone(models[from])
		model[key] = step
		if random.IntN(4) == 0 {
			next = versions[from].Without(key)
			delete(model, key)
		}
		versions, models = append(versions, next), append(models, model)
	}
	for i, m := range versions {
		var keys []string
		for key, value := range m.From("") {
			keys = append(keys, key)
			if got, found := m.Get(key); !found || got != value || value != models[i][key] {
				t.Fatalf("version %d has %d and %d for %s, want %d", i, value, got, key, models[i][key])
			}
		}
		if want := slices.Sorted(maps.Keys(models[i])); !slices.Equal(keys, want) || m.Len() != len(want) {
			t.Fatalf("version %d has the %d keys %v, want %v", i, m.Len(), keys, want)
		}
	}
}
