package main

import (
	"math"

	model "github.com/trucon/trucon/internal/testing/randompolicy"
	"github.com/trucon/trucon/xacml"
)

// negativeZero stands for a -0 that is not 0. Any number that is not in use will
// do, as the generated policies only test doubles for equality.
const negativeZero = -math.SmallestNonzeroFloat64

func (r reading) value(v model.Value) xacml.Value {
	if r.has(signedZero) && v == (model.Value{Type: model.Double, Literal: "-0.0"}) {
		return xacml.Double(negativeZero)
	}
	return r.parse(v)
}

// written returns v as it is read back from a Response.
func written(v xacml.Value) xacml.Value {
	if v.Equal(xacml.Double(negativeZero)) {
		return xacml.Double(0)
	}
	return v
}

// apply applies a function to arguments that have been evaluated.
func (r reading) apply(f model.Function, args ...operand) (operand, faults) {
	result, failed := r.call(f, args...)
	if failed != nil && f == "integer-from-string" && r.has(conversionStatus) {
		failed = faults{xacml.StatusProcessingError}
	}
	return result, failed
}
