// Package pep enforces usage control in a Go program.
//
// A [Client] starts a [Session] at a PDP and keeps it alive. The session's context
// is cancelled when access must stop, so code that honours contexts needs nothing
// more. [Client.Middleware] does the same for each request to an HTTP handler.
// A [Gateway] enforces it in front of files, in a local folder or in HDFS.
//
// It fails closed: a session that cannot be renewed stops here no later than its
// lease runs out at the PDP.
package pep
