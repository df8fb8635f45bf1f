package ucon

import "github.com/trucon/trucon/xacml"

// SessionErr returns nil while a session is live, and a [*Refusal] with the reason once
// it has ended. It changes nothing. Unlike [Service.Session], it does not wait until the
// end is durable, so that whoever [Service.WatchSession] wakes can cut access at once.
func (s *Service) SessionErr(c Caller, id string) error {
	found, err := read(s, func() (Session, error) {
		found, _, err := s.findSession(c, id)
		return found, err
	})
	if err != nil || found.State != Ended {
		return err
	}
	return &Refusal{Decision: xacml.Deny.String(), Reason: found.Reason, Detail: found.Detail}
}
