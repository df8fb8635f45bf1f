package registry

import "log/slog"

// An outage logs when something begins to fail and when it works again, and not the tries between.
type outage struct {
	log     *slog.Logger
	subject string
	failing bool
}

func (o *outage) note(err error) {
	switch {
	case err != nil && !o.failing:
		o.log.Warn(o.subject+" is out of reach", "error", err)
	case err == nil && o.failing:
		o.log.Info(o.subject + " is within reach again")
	}
	o.failing = err != nil
}
