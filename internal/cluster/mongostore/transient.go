package mongostore

import (
	"errors"
	"slices"

	"go.mongodb.org/mongo-driver/v2/mongo"
)

// Error codes of MongoDB.
const (
	codeSnapshotTooOld         = 239
	codeTemporarilyUnavailable = 365
	codeInterrupted            = 11601 // the session was killed
)

// failoverCodes say that a server is stopping, or is no longer the primary. The
// driver labels them as transient on a write, but not on a read.
var failoverCodes = []int{91, 189, 10107, 11600, 11602, 13435, 13436}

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
		hasCode(err, codeInterrupted, codeTemporarilyUnavailable) || hasCode(err, failoverCodes...)
}
