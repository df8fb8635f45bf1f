package ucon

import (
	"maps"
	"slices"
	"time"

	"github.com/trucon/trucon/xacml"
)

// checkFile keeps a definition of a file's object to the tenant that its id names.
func (d *Definition) checkFile(c Caller) error {
	if !isFile(d.Kind, d.ID) {
		return nil
	}
	if err := CheckFileID(d.ID); err != nil {
		return err
	}
	tenant, _ := splitFileID(d.ID)
	if err := c.mustManage(tenant); err != nil {
		return err
	}
	if len(d.Tenants) > 0 && !slices.Equal(d.Tenants, []string{tenant}) {
		return conflict("tenants", "an object under %s belongs to the tenant that its id names, %.200q, alone", FilePrefix, tenant)
	}
	d.Tenants = []string{tenant}
	return nil
}

// defineFile replaces the labels of a file's object, and keeps what else it has.
func (e *entity) defineFile(attributes Attributes) error {
	e.nameFile()
	before, all := e.clone(), maps.Clone(attributes)
	for _, name := range fileAttributes {
		if all[name] == nil {
			put(&all, name, e.Attributes[name])
		}
	}
	e.replaceAttributes("", all)
	e.Provisional = false
	return e.checkFileChange(before)
}

// checkFileChange refuses a change to what only storage can say of a file.
func (e *entity) checkFileChange(before *entity) error {
	if !isFile(e.kind, e.id) {
		return nil
	}
	for _, name := range fileAttributes {
		switch values := e.Attributes[name]; {
		case name != fileOwner && !values.equal(before.Attributes[name]):
			return invalid("attributes."+name, "the file gateway sets this attribute of a file")
		case name == fileOwner && values != nil && (len(values) != 1 || values[0].DataType() != xacml.TypeString):
			return invalid("attributes."+name, "the owner of a file must be one string")
		}
	}
	return nil
}

// changeable returns an entity that the caller may change. That of a file need not
// be stored, since the file may be in storage all the same.
func (s *Service) changeable(c Caller, kind Kind, id string) (*entity, error) {
	e, err := s.visible(c, kind, id)
	if id = normal(id); e != nil || unlessNotFound(err) != nil || !isFile(kind, id) || CheckFileID(id) != nil {
		return e, err
	}
	if tenant, _ := splitFileID(id); s.tenants[tenant] == nil || c.mustManage(tenant) != nil {
		return nil, err
	}
	return unstoredFile(id), nil
}

// replaceFile is replace for a file's object, where old may be an unstoredFile.
func (t *tx) replaceFile(old, e *entity) {
	t.put(tableMembers[Object], key(e.Parts[0].Tenant, e.id), present)
	t.replace(old, e)
}

func isLabel(name string) bool { return !slices.Contains(fileAttributes[:], name) }

// checkLabels refuses to put one file over another if they disagree on a label.
// Either value could be the stricter, and a bag of both could permit more than each.
func (s *Service) checkLabels(fromID, toID string, now time.Time) error {
	from, err := s.entity(Object, fromID)
	if from == nil {
		return err
	}
	to, err := s.entity(Object, toID)
	if to == nil || to.Provisional {
		return err
	}
	disagree := false
	for name, values := range from.Attributes {
		other := to.Attributes[name]
		disagree = disagree || isLabel(name) && other != nil && !other.equal(values)
	}
	for name := range from.Temporary {
		values, other := from.temporary("", name, now), to.temporary("", name, now)
		disagree = disagree || values != nil && other != nil && !other.equal(values)
	}
	if disagree {
		return conflict("", "the source and the destination have different values for a label, and one would be lost")
	}
	return nil
}

// takeLabels adds those of another file.
func (e *entity) takeLabels(from *entity) {
	for name, values := range from.Attributes {
		if isLabel(name) {
			e.set("", name, values)
		}
	}
	for name, temporary := range from.Temporary {
		if temporary.Expires.After(e.Temporary[name].Expires) {
			put(&e.Temporary, name, temporary)
		}
	}
}
