package model

import (
	"errors"
	"time"
)

// FilePrefix starts the ids that are reserved for files and folders. The object
// "/files/T/PATH" belongs to the tenant T alone, and exists for decisions about
// files even if it is not stored.
const FilePrefix = "/files/"

// The actions on files and folders.
const (
	ActionRead   = "read"
	ActionWrite  = "write"
	ActionDelete = "delete"
	ActionList   = "list"
)

// A File is a file or a folder as a gateway finds it in storage. Where it differs
// from the stored object, a decision goes by the File.
type File struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Size int64  `json:"size,omitempty"`
	// Modified is taken as the creation time until one is stored.
	Modified time.Time `json:"modified,omitzero"`
	// New is set if storage has nothing there yet. Whoever asks is then its owner.
	New bool `json:"new,omitempty"`
}

// A FileAccess is an action on a File by the subject that calls.
type FileAccess struct {
	File
	Action string `json:"action"`
	// Incoming is the size that policies see of a write: that of the new content.
	// If it is negative, they see the session's bytes.
	Incoming int64 `json:"incoming,omitempty"`
	// From is the id of a file whose labels this one is to get.
	From string `json:"from,omitempty"`
}

// ErrSizeNeeded ends an upload that started without a size, if its session
// obligations would have been different with the true size. They were carried out at
// the start, and cannot be corrected.
var ErrSizeNeeded = errors.New("the policies need the size of this upload before it starts")

// A FileChange is what a gateway is about to do in storage. It is stored until it is
// finished, so that objects can be brought into line with storage after a crash.
// Until then, the gateway must serve nothing in its Scope.
type FileChange struct {
	// ID and Caller are set by the Service when the change begins.
	ID     string `json:"id"`
	Caller Caller `json:"caller"`
	// Scope has the ids of the files and folders that hold all that it touches.
	Scope []string   `json:"scope"`
	Steps []FileStep `json:"steps"`
}

// A FileStep is what a FileChange does to one file or folder.
type FileStep struct {
	Kind FileStepKind `json:"kind"`
	// File is the result. It is New if nothing was there before.
	File File `json:"file"`
	// From is the id of what is copied or moved.
	From string `json:"from,omitempty"`
	// Identity is the gateway's own note, by which it tells after a crash whether
	// the step was taken in storage.
	Identity string `json:"identity,omitempty"`
}

// A FileStepKind is also the kind of the step's audit record.
type FileStepKind string

// The kinds of step. Only a delete takes a label from a path, and only a New file
// gets an owner and a creation time.
const (
	// PutFile makes the caller the owner.
	PutFile FileStepKind = "put-file"
	// CopyFile adds the source's labels, and makes the caller the owner.
	CopyFile FileStepKind = "copy-file"
	// MoveFile adds the source's labels, takes its owner and creation time, and deletes its object.
	MoveFile FileStepKind = "move-file"
	// DeleteFile deletes the object, and so ends its sessions.
	DeleteFile FileStepKind = "delete-file"
)
