package ucon

import (
	"cmp"
	"slices"
	"strings"

	"github.com/trucon/trucon/xacml"
)

// FilterFiles decides an access to a folder as DecideFiles does, and if that is
// permitted, reports which of the accesses to what is in it would be. Each is decided
// by itself. There is one audit record, the folder's, with the two counts.
func (s *Service) FilterFiles(c Caller, folder FileAccess, entries []FileAccess) ([]bool, error) {
	e, _, err := s.lookAtFile(c, &folder)
	if err != nil {
		return nil, err
	}
	defer e.release()
	if _, refusal := s.rehearseOne(e, nil); refusal != nil {
		return nil, s.recordFileDecision(c, e, refusal, nil)
	}
	f := newFilter(s, e)
	defer f.release()
	permitted, shown := make([]bool, len(entries)), 0
	for i := range entries {
		if i%maxLimit == 1 { // the first may well decide for all
			if err := f.fetch(entries[i:]); err != nil {
				return nil, err
			}
		}
		if permitted[i], err = f.permits(&entries[i]); err != nil {
			return nil, err
		}
		if permitted[i] {
			shown++
		}
	}
	return permitted, s.recordFileDecision(c, e, nil, map[string]int{"entries": len(entries), "shown": shown})
}

// A filter decides for one subject on many files, with the policies and roles of one moment.
type filter struct {
	service *Service
	*evaluation
	prefix string
	// blank stands for every file that has no object.
	blank *entity
	// These have, by action, the outcomes that hold for all files, and for all without an object.
	forAll, forUnstored map[string]bool
}

func newFilter(s *Service, folder *evaluation) *filter {
	f := &filter{
		service: s, evaluation: newEvaluation(folder.facts, false), prefix: folder.file.ID + "/",
		blank: &entity{kind: Object, Parts: folder.view.entities[Object].Parts}, forAll: map[string]bool{}, forUnstored: map[string]bool{},
	}
	f.view = folder.view
	f.view.scopes = slices.Clone(folder.view.scopes)
	return f
}

func (f *filter) permits(a *FileAccess) (bool, error) {
	if !strings.HasPrefix(a.ID, f.prefix) || a.Action == "" {
		return false, invalid("entries", "%.200q must be in the folder, and have an action", a.ID)
	}
	if permitted, known := f.forAll[a.Action]; known {
		return permitted, nil
	}
	if err := f.lookAt(a); err != nil {
		return false, err
	}
	unstored := f.view.entities[Object] == f.blank && !a.New
	if permitted, known := f.forUnstored[a.Action]; known && unstored {
		return permitted, nil
	}
	f.service.evaluateSession(f.evaluation)
	permitted := f.result.Decision == xacml.Permit
	if permitted && len(f.result.Obligations) > 0 {
		_, refusal := f.permit(nil, nil)
		permitted = refusal == nil
	}
	// A decision that has not read what differs between two files is the same for both.
	switch read := f.interest.attributes; {
	case !slices.ContainsFunc(read, isOfResource):
		f.forAll[a.Action] = permitted
	case unstored && !slices.ContainsFunc(read, isFromStorage):
		f.forUnstored[a.Action] = permitted
	}
	return permitted, nil
}

func isOfResource(d *xacml.Designator) bool { return d.Category == xacml.Resource }

func isFromStorage(d *xacml.Designator) bool {
	return isOfResource(d) && (d.ID == xacml.ResourceID || d.ID != fileOwner && !isLabel(d.ID))
}

func (f *filter) lookAt(a *FileAccess) (err error) {
	s := f.service
	f.file, f.action = a, a.Action
	f.view.entities[Object], err = read(s, func() (*entity, error) {
		object, err := s.entity(Object, a.ID)
		object, scope := cmp.Or(object, f.blank), &f.view.scopes[0]
		scope.sessions[Object] = s.sessionsOf(object, nil, scope.name)
		return object, err
	})
	return err
}

// fetch spares a cluster a round trip for each of the next entries.
func (f *filter) fetch(entries []FileAccess) error {
	var ids []string
	for i := 0; i < min(len(entries), maxLimit) && f.service.cluster != nil; i++ {
		if _, known := f.forAll[entries[i].Action]; !known {
			ids = append(ids, entries[i].ID)
		}
	}
	return f.service.fetch(Object, ids...)
}
