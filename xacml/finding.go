package xacml

import "strings"

// A Finding is a fault in a policy, or a likely mistake.
type Finding struct {
	Diagnostic
	// Name is stable, and Summary describes all the findings of that name.
	Name, Summary string
	// Suggestion may be empty.
	Suggestion string
	// CanBeSilenced is set if <!-- trucon:ignore NAME --> before an element silences it there.
	CanBeSilenced bool
	// Before and After are the line on either side of the Position, cut short and
	// without control characters.
	Before, After string
}

// faultKinds names the errors and the warnings of one stage of loading.
type faultKinds struct{ error, warning Finding }

var (
	compileFaults = faultKinds{
		Finding{Name: "invalid-policy", Summary: "A document does not load"},
		Finding{Name: "tolerated-fault", Summary: "A document has a fault that does not keep it from loading"},
	}
	linkFaults = faultKinds{
		Finding{Name: "invalid-set", Summary: "Policies refer to one another in a cycle, or share an id and version"},
		Finding{Name: "loose-end", Summary: "A reference resolves to nothing, or a version is not used"},
	}
)

func (k faultKinds) finding(d Diagnostic) Finding {
	f := k.error
	if d.Warning {
		f = k.warning
	}
	f.Diagnostic = d
	if i := strings.LastIndex(d.Message, `; did you mean "`); i >= 0 && strings.HasSuffix(d.Message, `"?`) {
		f.Message, f.Suggestion = d.Message[:i], d.Message[i+len("; "):]
	}
	return f
}
