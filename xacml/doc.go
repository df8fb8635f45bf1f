// Package xacml is an embeddable XACML 3.0 engine.
//
// An [Engine] knows a vocabulary: the standard one, and any extensions in its
// [Config]. It compiles documents into [Policy] values, and links those into a
// [PDP], which decides a [Request]:
//
//	engine, err := xacml.New(xacml.Config{})
//	policies, err := engine.Compile(xacml.Document{Name: "policy.xml", Data: data})
//	pdp, err := engine.Link(xacml.Linkage{Roots: policies})
//	result := pdp.Decide(ctx, request)
//
// Package finder does the middle two steps for folders of policies that refer to
// one another.
//
// Engines, Policies and PDPs are immutable and safe for concurrent use. To change
// policies while deciding, link a new PDP and swap it in with an
// [sync/atomic.Pointer]; each request then sees one generation of them.
//
// Section numbers in this module's comments, such as §7.18 and A.3.5, are those
// of the XACML 3.0 core specification.
package xacml
