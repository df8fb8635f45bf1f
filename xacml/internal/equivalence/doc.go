// Package equivalence holds the test that the engine's optimisations are
// invisible: on random policies and requests, the compiled, indexed engine
// gives the same Result as a plain interpreter that follows §7 and Appendix C
// and shares no code with it.
//
// The default run uses fixed seeds. A failure prints the seed, the policies and
// the request. To repeat one seed, or to run longer:
//
//	go test ./xacml/internal/equivalence -seed 1234 -stores 1
//	go test ./xacml/internal/equivalence -seed 100000 -stores 25000 -timeout 1h
//
// Where the specification leaves room, the interpreter says which reading it
// takes. A new optimisation needs the generator, package randompolicy, to reach
// it; to see that it does, run with -coverpkg ./xacml/internal/eval.
package equivalence
