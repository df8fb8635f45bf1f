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

// A File is a file or a folder as the file gateway, the enforcement point that serves
// files, finds it in storage. The Service keeps an object of the same id, with the
// file's attributes. Those other than owner, path, name, type, size and created are
// called labels. Where the File differs from the object, a decision uses the File.
type File struct {
	// ID is "/files/TENANT/PATH".
	ID string `json:"id"`
	// Type is the media type, or "inode/directory" for a folder.
	Type string `json:"type"`
	Size int64  `json:"size,omitempty"`
	// Modified serves as the attribute "created" until the object has one.
	Modified time.Time `json:"modified,omitzero"`
	// New is set if storage has nothing there yet. Policies then see the
	// subject of the request as the owner.
	New bool `json:"new,omitempty"`
}

// A FileAccess is an action on a File. Its subject is the caller.
type FileAccess struct {
	File
	Action string `json:"action"`
	// Incoming is the size of the new content of a write, which policies see as "size".
	// It is negative if unknown, and they then see the bytes transferred so far.
	Incoming int64 `json:"incoming,omitempty"`
	// From is the id of the source of a copy or a move, whose labels this file will get.
	From string `json:"from,omitempty"`
}

// ErrSizeNeeded ends an upload that started without a size, if the true size would
// have changed the obligations that the Service itself carries out, such as attribute
// updates. Those were carried out at the start, and cannot be corrected.
var ErrSizeNeeded = errors.New("the policies need the size of this upload before it starts")

// A FileChange is what a gateway is about to do in storage. It is stored until it is
// finished, so that objects can be brought into line with storage after a crash.
// Until then, the gateway must serve nothing in its Scope.
type FileChange struct {
	// ID and Caller are set by the Service when the change begins.
	ID     string `json:"id"`
	Caller Caller `json:"caller"`
	// Scope has ids of files and folders. Every step is on one of them, or below one.
	Scope []string   `json:"scope"`
	Steps []FileStep `json:"steps"`
}

// A FileStep is what a FileChange does to one file or folder.
type FileStep struct {
	Kind FileStepKind `json:"kind"`
	// File is the file after the step. It is New if nothing was there before.
	File File `json:"file"`
	// From is the id of what is copied or moved.
	From string `json:"from,omitempty"`
	// Identity is storage's id of the content that the step puts at File.ID. After a crash,
	// the gateway compares it with what is there to tell whether the step was carried out.
	// The Service only stores it.
	Identity string `json:"identity,omitempty"`
}

// A FileStepKind says what a FileStep does. It is also the kind of the step's audit record.
type FileStepKind string

// The kinds of step. A file that is overwritten keeps its labels, its owner and its
// creation time.
const (
	// PutFile writes a file or makes a folder. The caller becomes the owner of a New one.
	PutFile FileStepKind = "put-file"
	// CopyFile adds the source's labels. The caller becomes the owner of a New file.
	CopyFile FileStepKind = "copy-file"
	// MoveFile adds the source's labels, and deletes the source's object. A New file
	// also gets the source's owner and creation time.
	MoveFile FileStepKind = "move-file"
	// DeleteFile deletes the object, and so ends its sessions.
	DeleteFile FileStepKind = "delete-file"
)
