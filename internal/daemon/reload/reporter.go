package reload

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/trucon/trucon/xacml"
)

// A reporter writes the outcome of each load to the log and the metrics.
type reporter struct {
	log                 *slog.Logger
	paths               []string
	successes, failures prometheus.Counter
	policies, healthy   prometheus.Gauge
}

func newReporter(c Config) *reporter {
	factory := promauto.With(c.Metrics)
	reloads := factory.NewCounterVec(prometheus.CounterOpts{
		Name: "pdpd_policy_reloads_total",
		Help: "Loads of the policies after the first, by outcome.",
	}, []string{"outcome"})
	return &reporter{
		log: c.Log, paths: c.Paths,
		successes: reloads.WithLabelValues("success"),
		failures:  reloads.WithLabelValues("failure"),
		policies: factory.NewGauge(prometheus.GaugeOpts{
			Name: "pdpd_policies",
			Help: "Policy and PolicySet documents in force that come from files.",
		}),
		healthy: factory.NewGauge(prometheus.GaugeOpts{
			Name: "pdpd_policy_last_reload_successful",
			Help: "1 if the latest load of the policies succeeded, 0 if an older set is serving.",
		}),
	}
}

func (r *reporter) loaded(a attempt) { r.published("policies loaded", a) }

func (r *reporter) reloaded(a attempt) {
	if a.err == nil {
		r.successes.Inc()
		r.published("policies reloaded", a)
		return
	}
	r.failures.Inc()
	r.healthy.Set(0)
	const message = "reload failed: the last good policies go on serving"
	if diagnostics, ok := errors.AsType[xacml.Diagnostics](a.err); ok {
		r.logDiagnostics(diagnostics)
		// Where there is more than the diagnostics, it says whose policies they are.
		if a.err.Error() == diagnostics.Error() {
			r.log.Error(message, "diagnostics", len(diagnostics))
			return
		}
	}
	r.log.Error(message, "error", a.err)
}

func (r *reporter) published(message string, a attempt) {
	r.policies.Set(float64(len(a.policies)))
	r.healthy.Set(1)
	r.logDiagnostics(a.warnings)
	if len(r.paths) > 0 && len(a.policies) == 0 {
		r.log.Warn("serving an empty set: no policies were found", "paths", r.paths)
	}
	r.log.Info(message, "policies", len(a.policies), "took", a.took.Round(time.Microsecond).String())
}

func (r *reporter) logDiagnostics(diagnostics xacml.Diagnostics) {
	for _, d := range diagnostics {
		level, message := slog.LevelError, "policy error"
		if d.Warning {
			level, message = slog.LevelWarn, "policy warning"
		}
		r.log.Log(context.Background(), level, message, "position", d.Position.String(), "cause", d.Message)
	}
}

func (r *reporter) warnKeepsChanging() {
	r.log.Warn("the policy files keep changing, and cannot be loaded until they pause")
}
