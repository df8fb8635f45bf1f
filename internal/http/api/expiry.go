package api

import "time"

// maxSeconds is a century, which a Duration holds with ease.
const maxSeconds = 100 * 365 * 24 * 3600

// An expiry is the members "ttlSeconds" and "expires", of which a body may have one.
type expiry struct {
	ttl *int64
	at  *time.Time
}

// time returns the zero time if neither was given.
func (e expiry) time() (time.Time, error) {
	switch {
	case e.ttl != nil && e.at != nil:
		return time.Time{}, invalid("ttlSeconds", "cannot be given together with expires")
	case e.ttl != nil && (*e.ttl < 1 || *e.ttl > maxSeconds):
		return time.Time{}, invalid("ttlSeconds", "must be from 1 to %d", int64(maxSeconds))
	case e.ttl != nil:
		return time.Now().Add(time.Duration(*e.ttl) * time.Second), nil
	case e.at == nil:
		return time.Time{}, nil
	case e.at.IsZero(): // which the Service would take for never
		return time.Time{}, invalid("expires", "must be in the future")
	}
	return *e.at, nil
}
