package model

import "time"

// A SessionRequest asks for a subject to use an object. Both must be stored.
type SessionRequest struct {
	Subject, Object, Action string
	// Lease is how long the session lasts without being renewed: from a second to
	// a day. Zero means five minutes.
	Lease time.Duration
	// Fulfils are the ids of the obligations that the enforcement point can fulfil.
	// A Permit with any other, apart from the session obligations, is refused.
	Fulfils []string
}

// A State is that of a session: Init, then Accessing and Checking by turns, then Ended.
type State string

// The states. Access goes on during a check. A session is Init while its first
// decision is made, and has no id until it has passed that, so no caller sees that state.
const (
	Init      State = "init"
	Accessing State = "accessing"
	Checking  State = "checking"
	Ended     State = "ended"
)

// A Session is one use of an object by a subject.
type Session struct {
	ID      string `json:"id"`
	State   State  `json:"state"`
	Subject string `json:"subject"`
	Object  string `json:"object"`
	Action  string `json:"action"`
	// Tenants are those that it was decided in, as far as the caller may know.
	Tenants []string  `json:"tenants"`
	Started time.Time `json:"started"`
	// Expires is when its lease runs out, unless it is renewed.
	Expires time.Time `json:"expires,omitzero"`
	// Bytes is the total that the enforcement point has reported as transferred.
	Bytes int64 `json:"bytes"`
	// Duties are those that the subject must repeat for the session to go on.
	Duties []Duty `json:"duties,omitempty"`

	// These are set once it has ended.
	Ended  time.Time `json:"ended,omitzero"`
	Reason string    `json:"reason,omitempty"`
	Detail string    `json:"detail,omitempty"`

	// Obligations and Advice are given out once, when it starts.
	Obligations []Obligation `json:"obligations,omitempty"`
	Advice      []Obligation `json:"advice,omitempty"`
}

// A Duty is something that a subject must do, and report that it has done.
type Duty struct {
	Name        string `json:"name"`
	Tenant      string `json:"tenant"`
	Description string `json:"description,omitempty"`
	// Due is when a recurring duty must next have been done.
	Due time.Time `json:"due,omitzero"`
}

// An Obligation is an obligation or advice for the enforcement point.
type Obligation struct {
	ID          string       `json:"id"`
	Assignments []Assignment `json:"assignments,omitempty"`
}

// An Assignment is an argument of an Obligation, with its value as a literal.
type Assignment struct {
	ID       string `json:"id"`
	Category string `json:"category,omitempty"`
	DataType string `json:"dataType"`
	Value    string `json:"value"`
}
