package function

import (
	"fmt"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// drawInteger favours the neighbours of powers of two, where overflow begins.
func drawInteger(t *rapid.T) *big.Int {
	n := big.NewInt(rapid.Int64().Draw(t, "any"))
	if rapid.Bool().Draw(t, "edge") {
		n.Lsh(big.NewInt(rapid.Int64Range(-1, 1).Draw(t, "sign")), rapid.SampledFrom([]uint{0, 31, 32, 62, 63, 64, 200}).Draw(t, "power"))
		n.Add(n, big.NewInt(rapid.Int64Range(-1, 1).Draw(t, "offset")))
	}
	return n
}

func TestIntegersAgreeWithMathBig(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		for range 10 {
			a, b := drawInteger(rt), drawInteger(rt)
			results := map[string]any{
				"add": new(big.Int).Add(a, b), "subtract": new(big.Int).Sub(a, b), "multiply": new(big.Int).Mul(a, b),
				"equal": a.Cmp(b) == 0, "less-than": a.Cmp(b) < 0, "greater-than-or-equal": a.Cmp(b) >= 0,
			}
			if b.Sign() != 0 {
				results["divide"], results["mod"] = new(big.Int).QuoRem(a, b, new(big.Int))
			}
			for name, want := range results {
				checkCase(t, fmt.Sprintf("integer-%s %v %v => %v", name, a, b, want))
			}
			checkCase(t, fmt.Sprintf("integer-abs %v => %v", a, new(big.Int).Abs(a)))
		}
	})
}

func TestIntegerLimits(t *testing.T) {
	largest := strings.Repeat("9", 1000)
	checkCase(t, "integer-subtract 0 "+largest+" => -"+largest)
	checkCase(t, "integer-add "+largest+` 1 => processing-error "at most 1000 digits"`)
	checkCase(t, "integer-to-double 1"+strings.Repeat("0", 308)+" => 1.0E308")
	checkCase(t, "integer-to-double 2"+strings.Repeat("0", 308)+` => processing-error "beyond the range of a double"`)
}
