package mongostore

import (
	"errors"
	"slices"

	"go.mongodb.org/mongo-driver/v2/mongo"
)

// Error codes of MongoDB.
const (
	codeSnapshotTooOld           = 239
	codeLinearizableReadConcern  = 187
	codeTemporarilyUnavailable   = 365
	codeInterrupted              = 11601
	codeInterruptedAtShutdown    = 11600
	codeInterruptedByStateChange = 11602
	codeShutdownInProgress       = 91
	codePrimarySteppedDown       = 189
	codeNotWritablePrimary       = 10107
	codeNotPrimaryNoSecondaryOk  = 13435
)

func hasCode(err error, codes ...int) bool {
	answer, ok := errors.AsType[mongo.ServerError](err)
	return ok && slices.ContainsFunc(codes, answer.HasErrorCode)
}

// transient reports whether to try again: the server was not reached, or what
// it said does not depend on the request.
func transient(err error) bool {
	answer, ok := errors.AsType[mongo.ServerError](err)
	if !ok {
		return !errors.Is(err, mongo.ErrClientDisconnected)
	}
	return mongo.IsTimeout(err) || mongo.IsNetworkError(err) ||
		slices.ContainsFunc([]string{"TransientTransactionError", "UnknownTransactionCommitResult", "RetryableWriteError"}, answer.HasErrorLabel) ||
		// These come with no label from a session that is killed, or outside a transaction.
		hasCode(err, codeInterrupted, codeTemporarilyUnavailable, codeLinearizableReadConcern, codeInterruptedAtShutdown,
			codeInterruptedByStateChange, codeShutdownInProgress, codePrimarySteppedDown, codeNotWritablePrimary, codeNotPrimaryNoSecondaryOk)
}
