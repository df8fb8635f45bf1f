package ucon

import (
	"crypto/rand"
	"io/fs"
	"path"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/trucon/trucon/xacml"
)

// FilePrefix starts the ids that are reserved for files and folders. The object
// "/files/T/PATH" belongs to the tenant T alone, and exists for decisions about
// files even if it is not stored.
const FilePrefix = "/files/"

// maxFileSlashes allows a path 250 names below its tenant's folder. Storage takes a few
// more, so that a gateway sees what is too deep, and never moves it without its labels.
const maxFileSlashes = 2 + 250

// The actions on files and folders.
const (
	ActionRead   = "read"
	ActionWrite  = "write"
	ActionDelete = "delete"
	ActionList   = "list"
)

// The attributes that every file has. Any other is a label.
const (
	fileOwner   = "owner"
	filePath    = "path"
	fileName    = "name"
	fileType    = "type"
	fileSize    = "size"
	fileCreated = "created"
)

var fileAttributes = [...]string{fileOwner, filePath, fileName, fileType, fileSize, fileCreated}

// A File is a file or a folder as a gateway finds it in storage. For a decision,
// that counts more than what its object says.
type File struct {
	ID   string `json:"id"`
	Type string `json:"type"`
	Size int64  `json:"size,omitempty"`
	// Modified stands for the creation time until one is stored.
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

func (a FileAccess) equal(b FileAccess) bool {
	a.Modified, b.Modified = a.Modified.UTC(), b.Modified.UTC()
	return a == b
}

func isFile(kind Kind, id string) bool { return kind == Object && strings.HasPrefix(id, FilePrefix) }

// splitFileID returns the tenant, and the path within it from a slash on.
func splitFileID(id string) (tenant, within string) {
	tenant, within, _ = strings.Cut(strings.TrimPrefix(id, FilePrefix), "/")
	return tenant, "/" + within
}

// CheckFileID refuses an id that is not the one spelling of a file's.
func CheckFileID(id string) error {
	if err := checkID("id", id); err != nil {
		return err
	}
	rest, reserved := strings.CutPrefix(id, FilePrefix)
	if !reserved || rest == "." || !fs.ValidPath(rest) || strings.Contains(rest, `\`) || normal(id) != id {
		return invalid("id", "%.200q must be like %sTENANT/PATH, with no backslash, no dot segment, and no slash doubled or at the end", id, FilePrefix)
	}
	if strings.Count(id, "/") > maxFileSlashes {
		return invalid("id", "a path may have at most %d names after the tenant's", maxFileSlashes-2)
	}
	return nil
}

// unstoredFile returns the object of a file that has none stored.
func unstoredFile(id string) *entity {
	tenant, _ := splitFileID(id)
	e := (&entity{Serial: rand.Text()[:13], Parts: []part{{Tenant: tenant}}}).identify(Object, id)
	e.nameFile()
	return e
}

// standIn returns the object for a question about a file that has none stored, so
// that no answer tells an outsider which files there are. It is nil for other
// objects, and for plain XACML about a path that names no tenant.
func (s *Service) standIn(q *question) *entity {
	id := q.ids[Object]
	if q.unstored != nil || !isFile(Object, id) {
		return q.unstored
	}
	if tenant, _ := splitFileID(id); q.within != "" || s.tenants[tenant] != nil {
		q.unstored = provisionalFile(id)
	}
	return q.unstored
}

func provisionalFile(id string) *entity {
	e := unstoredFile(id)
	e.Provisional = true
	return e
}

func (e *entity) nameFile() {
	_, within := splitFileID(e.id)
	e.set("", filePath, stringValues(within))
	e.set("", fileName, stringValues(path.Base(e.id)))
}

// describeFile brings a file's object up to date with storage.
func (e *entity) describeFile(f File) {
	e.Provisional = false
	e.set("", fileType, stringValues(f.Type))
	e.set("", fileSize, Values{xacml.Integer(f.Size)})
	if e.Attributes[fileCreated] == nil {
		e.set("", fileCreated, Values{xacml.DateTime(f.Modified.UTC())})
	}
}

// fileAttribute returns what h's access says of its file, or nil to go by the object.
func (h *handler) fileAttribute(name string) Values {
	switch f := h.file; {
	case name == filePath:
		_, within := splitFileID(f.ID)
		return stringValues(within)
	case name == fileName:
		return stringValues(path.Base(f.ID))
	case name == fileType:
		return stringValues(f.Type)
	case name == fileSize && f.Action != ActionWrite:
		return Values{xacml.Integer(f.Size)}
	case name == fileSize && f.Incoming >= 0:
		return Values{xacml.Integer(f.Incoming)}
	case name == fileSize:
		h.interest.bytes = true
		return Values{xacml.Integer(h.bytes)}
	case name == fileOwner && f.New:
		return h.view.entities[Subject].idValue
	case name == fileCreated && f.New:
		return Values{xacml.DateTime(h.started)}
	case name == fileCreated && h.view.entities[Object].Attributes[name] == nil:
		return Values{xacml.DateTime(f.Modified.UTC())}
	}
	return nil
}

// IsFileName reports whether a name in NFC, as a folder's listing has it, makes an id
// below the folder's. It is far quicker than CheckFileID.
func IsFileName(folder, name string) bool {
	return len(folder)+len("/")+len(name) <= maxID && strings.Count(folder, "/") < maxFileSlashes && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
}
