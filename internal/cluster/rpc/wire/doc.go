// Package wire has the messages of package rpc. "make generate" makes it from pdp.proto.
package wire
