package ucon

import (
	"time"

	"github.com/trucon/trucon/ucon/internal/auditlog"
	"github.com/trucon/trucon/xacml"
)

// A FileStep is what becomes of one file or folder.
type FileStep struct {
	Kind FileStepKind `json:"kind"`
	// File is the result. It is New if nothing was there before.
	File File `json:"file"`
	// From is the id of what is copied or moved.
	From string `json:"from,omitempty"`
	// Identity is for the gateway to tell by whether the step was taken.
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

func (t *tx) forgoStep(step FileStep) error {
	old, err := t.entity(Object, step.File.ID)
	if old != nil && old.Awaited {
		e := old.clone()
		e.Awaited = false
		t.replace(old, e)
		t.dropIfVacant(e)
	}
	return err
}

func (t *tx) takeStep(step FileStep) (err error) {
	tenant, _ := splitFileID(step.File.ID)
	if t.tenants[tenant] == nil {
		return nil
	}
	if step.Kind == DeleteFile {
		_, err = t.dropFile(step.File.ID, "the file was deleted")
	} else {
		err = t.placeFile(step)
	}
	if err != nil {
		return err
	}
	event := auditlog.Event{Kind: string(step.Kind), Tenant: tenant, Subject: t.caller.Subject, Object: step.File.ID}
	if step.From != "" {
		event.Data = map[string]string{"from": step.From}
	}
	t.record(event)
	return nil
}

// dropFile returns the object as its sessions' last updates have left it, or nil.
func (t *tx) dropFile(id, why string) (*entity, error) {
	e, err := t.entity(Object, id)
	if u := t.usage[Object][id]; u != nil {
		for len(u.sessions) > 0 {
			t.end(u.sessions[0], ReasonUnknownObject, why)
		}
		e = u.entity
	}
	if e != nil {
		t.drop(e)
	}
	return e, err
}

func (t *tx) placeFile(step FileStep) error {
	old, err := t.entity(Object, step.File.ID)
	if err != nil {
		return err
	}
	if old == nil {
		old = unstoredFile(step.File.ID)
	}
	from, err := t.entity(Object, step.From)
	if step.Kind == MoveFile && err == nil {
		from, err = t.dropFile(step.From, "the file was moved")
	}
	if err != nil {
		return err
	}
	e := old.clone()
	if from != nil {
		e.takeLabels(from)
	}
	switch {
	case !step.File.New: // or the right to write would give the owner's rights
	case step.Kind == MoveFile && from != nil:
		e.set("", fileOwner, from.Attributes[fileOwner])
		e.set("", fileCreated, from.Attributes[fileCreated])
	case step.Kind != MoveFile:
		e.set("", fileOwner, stringValues(t.caller.Subject))
		e.set("", fileCreated, Values{xacml.DateTime(t.at.Truncate(time.Millisecond))})
	}
	e.describeFile(step.File)
	e.Awaited = false
	t.replaceFile(old, e)
	return nil
}
