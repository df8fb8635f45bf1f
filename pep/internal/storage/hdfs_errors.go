package storage

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"syscall"

	"github.com/colinmarc/hdfs/v2"
)

// hdfsError gives the client's error this package's meaning.
// Whatever is not a clear answer about the file is an outage.
func hdfsError(ctx context.Context, err error) error {
	if err == nil {
		return nil
	} else if ctx.Err() != nil { // which closed the client's sockets
		return ctx.Err()
	}
	if remote := hdfs.Error(nil); errors.As(err, &remote) {
		cause, _, _ := strings.Cut(remote.Message(), "\n")
		return fmt.Errorf("%w: %w: %.300s", exceptionError(remote.Exception()), err, cause)
	}
	if errors.Is(err, syscall.ENOTEMPTY) {
		return ErrNotEmpty
	}
	answers := []error{fs.ErrNotExist, fs.ErrExist, fs.ErrPermission, fs.ErrClosed, ErrIsDir, ErrNotDir, errErasureCoded}
	if slices.ContainsFunc(answers, func(answer error) bool { return errors.Is(err, answer) }) {
		return err
	}
	// Not wrapped: a node's time-out or EOF must not pass for the caller's deadline or the file's end.
	return fmt.Errorf("%w: %s", ErrUnavailable, err.Error())
}

func exceptionError(class string) error {
	switch class[strings.LastIndexAny(class, ".$")+1:] {
	case "FileNotFoundException":
		return fs.ErrNotExist
	case "AccessControlException", "SnapshotAccessControlException":
		return fs.ErrPermission
	case "ParentNotDirectoryException":
		return ErrNotDir
	case "InvalidPathException", "PathComponentTooLongException":
		return ErrBadName
	case "DSQuotaExceededException", "NSQuotaExceededException", "QuotaByStorageTypeExceededException",
		"QuotaExceededException", "MaxDirectoryItemsExceededException":
		return ErrNoSpace
	}
	return ErrUnavailable
}
