// Package ucon adds usage control to XACML: tenants, roles, stored and temporary
// attributes, and sessions that are decided again while they are in use.
//
// A [Service] holds it all, over a [Store]. Each method that takes a [Caller]
// enforces what that caller may see and do; the others are for the Service's owner.
// Unless it says otherwise, a method that changes something returns once the change
// is durable and the sessions that it bears on have been checked. In a cluster,
// each node has a [Replica].
//
// All changes are made under one lock, and wait for the disk only after they have
// let go of it; the deletion of a tenant and a restore are the exceptions.
// What a decision reads is immutable, so policies run outside the lock; their
// outcome is applied only if what they read is still current.
package ucon
