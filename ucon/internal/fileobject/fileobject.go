// Package fileobject has what files add to objects: the form of their ids, the
// attributes that come from storage, and labels. It takes no lock and does no I/O.
package fileobject

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/trucon/trucon/ucon/internal/bag"
	"github.com/trucon/trucon/ucon/internal/directory"
	"github.com/trucon/trucon/ucon/internal/naming"
	"github.com/trucon/trucon/ucon/internal/reject"
	"github.com/trucon/trucon/ucon/model"
	"github.com/trucon/trucon/xacml"
)

// The built-in attributes, which every file has. Any other attribute is a label.
const (
	Owner   = "owner"
	Path    = "path"
	Name    = "name"
	Type    = "type"
	Size    = "size"
	Created = "created"
)

var builtIn = [...]string{Owner, Path, Name, Type, Size, Created}

// FolderType is the Type of a folder.
const FolderType = "inode/directory"

// maxSlashes allows a path 250 names below its tenant's folder. Storage takes a few
// more, so that a gateway sees what is too deep, and never moves it without its labels.
const maxSlashes = 2 + 250

// Is reports whether an entity's id is that of a file or folder.
func Is(kind model.Kind, id string) bool {
	return kind == model.Object && strings.HasPrefix(id, model.FilePrefix)
}

// SplitID returns a file's tenant, and its path within that, which starts with a slash.
func SplitID(id string) (tenant, path string) {
	tenant, path, _ = strings.Cut(strings.TrimPrefix(id, model.FilePrefix), "/")
	return tenant, "/" + path
}

// TenantOf returns the tenant that a file's id names.
func TenantOf(id string) string {
	tenant, _ := SplitID(id)
	return tenant
}

// CheckID rejects an id that is not the canonical spelling of a file's.
func CheckID(id string) error {
	if err := naming.CheckID("id", id); err != nil {
		return err
	}
	rest, reserved := strings.CutPrefix(id, model.FilePrefix)
	if !reserved || rest == "." || !fs.ValidPath(rest) || strings.Contains(rest, `\`) || naming.Normalize(id) != id {
		return reject.Invalid("id", "%.200q must be like %sTENANT/PATH, with no backslash, no dot segment, and no slash doubled or at the end", id, model.FilePrefix)
	}
	if strings.Count(id, "/") > maxSlashes {
		return reject.Invalid("id", "a path may have at most %d names after the tenant's", maxSlashes-2)
	}
	return nil
}

// IsName reports whether a name in NFC, as a folder's listing has it, makes a valid id
// below the folder's.
func IsName(folder, name string) bool {
	return len(folder)+len("/")+len(name) <= naming.MaxID && strings.Count(folder, "/") < maxSlashes && utf8.ValidString(name) &&
		!strings.ContainsFunc(name, func(r rune) bool { return r == '\\' || unicode.IsControl(r) })
}

// New returns an object for a file that has none stored.
func New(id string) *directory.Entity {
	e := directory.NewEntity(model.Object, id, TenantOf(id))
	setPathAndName(e)
	return e
}

// NewProvisional is New for a file that may not be in storage.
func NewProvisional(id string) *directory.Entity {
	e := New(id)
	e.Provisional = true
	return e
}

func setPathAndName(e *directory.Entity) {
	_, filePath := SplitID(e.ID)
	e.SetShared(Path, bag.Strings(filePath))
	e.SetShared(Name, bag.Strings(path.Base(e.ID)))
}

// Describe brings a file's object up to date with storage.
func Describe(e *directory.Entity, f model.File) {
	e.Provisional = false
	e.SetShared(Type, bag.Strings(f.Type))
	e.SetShared(Size, model.Values{xacml.Integer(f.Size)})
	if e.Attributes[Created] == nil {
		e.SetShared(Created, model.Values{xacml.DateTime(f.Modified.UTC())})
	}
}

// SizeOf returns the size of the file whose object e is, and 0 for a folder or any other entity.
func SizeOf(e *directory.Entity) int64 {
	size, types := e.Attributes[Size], e.Attributes[Type]
	if !Is(e.Kind, e.ID) || len(size) != 1 || len(types) == 1 && types[0].String() == FolderType {
		return 0
	}
	bytes, _ := size[0].Native().(int64)
	return max(bytes, 0)
}

// IsLabel reports whether an attribute of a file is not built in.
func IsLabel(name string) bool { return !slices.Contains(builtIn[:], name) }

// ReplaceLabels makes these the attributes of a file's object, and keeps the built-in
// ones that they leave out.
func ReplaceLabels(e *directory.Entity, attributes model.Attributes) error {
	setPathAndName(e)
	before, all := e.Clone(), model.Attributes{}
	maps.Copy(all, attributes)
	for _, name := range builtIn {
		if all[name] == nil {
			all[name] = e.Attributes[name]
		}
	}
	e.ReplaceAttributes("", all)
	e.Provisional = false
	return CheckChange(before, e)
}

// CheckChange rejects a change to the attributes of a file that come from storage.
// It accepts any change to an entity that is no file.
func CheckChange(before, after *directory.Entity) error {
	if !Is(after.Kind, after.ID) {
		return nil
	}
	for _, name := range builtIn {
		values := after.Attributes[name]
		switch {
		case name != Owner && !bag.Equal(values, before.Attributes[name]):
			return reject.Invalid("attributes."+name, "the file gateway sets this attribute of a file")
		case name == Owner && values != nil && (len(values) != 1 || values[0].DataType() != xacml.TypeString):
			return reject.Invalid("attributes."+name, "the owner of a file must be one string")
		}
	}
	return nil
}

// CheckOverwrite rejects putting one file over another if they disagree on a label.
// Either value could be the stricter, and a bag of both could permit more than each.
// from and to are nil for files without an object.
func CheckOverwrite(from, to *directory.Entity, now time.Time) error {
	if from == nil || to == nil || to.Provisional {
		return nil
	}
	disagree := false
	for name, values := range from.Attributes {
		other := to.Attributes[name]
		disagree = disagree || IsLabel(name) && other != nil && !bag.Equal(other, values)
	}
	for name := range from.Temporary {
		values, other := from.TemporaryValues("", name, now), to.TemporaryValues("", name, now)
		disagree = disagree || values != nil && other != nil && !bag.Equal(other, values)
	}
	if disagree {
		return reject.Conflict("", "the source and the destination have different values for a label, and one would be lost")
	}
	return nil
}

// AfterStep returns the object of a file that a subject has put, copied or moved. old is
// the object that was at its path, and from that of the source. Either may be nil.
func AfterStep(step model.FileStep, old, from *directory.Entity, subject string, now time.Time) *directory.Entity {
	var e *directory.Entity
	if old == nil {
		e = New(step.File.ID)
	} else {
		e = old.Clone()
	}
	if from != nil {
		copyLabels(e, from)
	}
	switch {
	case !step.File.New: // The owner stays, or the right to write would give the owner's rights.
	case step.Kind != model.MoveFile:
		e.SetShared(Owner, bag.Strings(subject))
		e.SetShared(Created, model.Values{xacml.DateTime(now.Truncate(time.Millisecond))})
	case from != nil:
		e.SetShared(Owner, from.Attributes[Owner])
		e.SetShared(Created, from.Attributes[Created])
	}
	Describe(e, step.File)
	e.Awaited = false
	return e
}

func copyLabels(to, from *directory.Entity) {
	for name, values := range from.Attributes {
		if IsLabel(name) {
			to.SetShared(name, values)
		}
	}
	for name, temporary := range from.Temporary {
		if temporary.Expires.After(to.Temporary[name].Expires) {
			to.SetTemporary("", name, temporary)
		}
	}
}
