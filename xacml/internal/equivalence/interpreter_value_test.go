package equivalence

import (
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
)

// A value has a Go type for each data type: string, bool, *big.Int, float64,
// time.Duration, or one of those below.
type value any

type (
	anyURI     string
	hexBinary  string // in upper case
	rfc822Name string // with its domain in lower case
	dateTime   int64  // in nanoseconds since 1970
)

type bag []value

// parse reads the valid literals that the generator and the engine write.
func parse(v model.Value) value {
	switch v.Type {
	case model.String:
		return v.Literal
	case model.AnyURI:
		return anyURI(v.Literal)
	case model.Boolean:
		return must(strconv.ParseBool(v.Literal))
	case model.Integer:
		n, _ := new(big.Int).SetString(v.Literal, 10)
		return n
	case model.Double:
		return must(strconv.ParseFloat(v.Literal, 64))
	case model.HexBinary:
		return hexBinary(strings.ToUpper(v.Literal))
	case model.RFC822Name:
		local, domain, _ := strings.Cut(v.Literal, "@")
		return rfc822Name(local + "@" + strings.ToLower(domain))
	case model.DateTime:
		return dateTime(must(time.Parse(time.RFC3339, v.Literal)).UnixNano())
	case model.DayTimeDuration:
		return must(time.ParseDuration(strings.ToLower(strings.Replace(v.Literal, "PT", "", 1))))
	}
	panic("the interpreter lacks the data type " + v.Type)
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// equal follows A.3.1, except that NaN equals NaN, as in XML Schema. Values of
// different types are unequal.
func equal(a, b value) bool {
	switch a := a.(type) {
	case *big.Int:
		b, ok := b.(*big.Int)
		return ok && a.Cmp(b) == 0
	case float64:
		b, ok := b.(float64)
		return ok && (a == b || math.IsNaN(a) && math.IsNaN(b))
	}
	return a == b
}

// text returns a string or an anyURI.
func text(v value) string {
	if uri, ok := v.(anyURI); ok {
		return string(uri)
	}
	return v.(string)
}
