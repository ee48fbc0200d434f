package worker

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"example.com/indexflow/internal/operator"
)

const probeLimit = 5 * time.Second

// Monitor serves /metrics, /healthz and /readyz.
type Monitor struct {
	http.Handler
	activities *prometheus.HistogramVec
}

// NewMonitor returns a monitor for a worker or a console. The figures about rulebooks
// come from the database, so a console reports them while every worker is dead.
func NewMonitor(op *operator.Operator) *Monitor {
	m := &Monitor{
		activities: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "indexflow_activity_seconds",
			Help:    "How long this worker's activities took.",
			Buckets: prometheus.ExponentialBuckets(0.01, 4, 8),
		}, []string{"activity", "outcome"}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.activities, statusCollector{op}, collectors.NewGoCollector(),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))

	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), probeLimit)
		defer cancel()
		// The route needs no sign-in, so it does not say which address failed.
		if op.Ready(ctx) != nil {
			http.Error(w, "PostgreSQL, Temporal or the bucket does not answer", http.StatusServiceUnavailable)
			return
		}
		if op.IsBlocked() {
			http.Error(w, "work here has waited long for a lock; see `indexflow status`", http.StatusServiceUnavailable)
			return
		}
		_, _ = fmt.Fprintln(w, "ready")
	})
	m.Handler = mux
	return m
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("indexflow_"+name, help, labels, nil)
}

var (
	databaseUp    = gauge("database_up", "Whether the database could be read.")
	alertsUnsent  = gauge("alerts_unsent", "Alerts that have not been delivered.")
	lockWait      = gauge("lock_wait_seconds", "The longest wait for a lock that is going on.")
	attention     = gauge("attention", "Things that need a person.", "kind", "rulebook")
	paused        = gauge("paused", "Whether an operator has paused the rulebook.", "rulebook")
	lastPublished = gauge("last_published_day_timestamp_seconds",
		"Midnight UTC of the last day in the bucket.", "rulebook")
	nextDeadline = gauge("next_deadline_timestamp_seconds",
		"The deadline of the first day not yet published.", "rulebook")
)

// statusCollector reads the status afresh for each scrape.
type statusCollector struct{ op *operator.Operator }

func (statusCollector) Describe(out chan<- *prometheus.Desc) {
	all := []*prometheus.Desc{databaseUp, alertsUnsent, lockWait, attention, paused, lastPublished, nextDeadline}
	for _, d := range all {
		out <- d
	}
}

func (c statusCollector) Collect(out chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), probeLimit)
	defer cancel()
	scrape := scrape(out)
	status, err := c.op.Status(ctx, time.Now())
	if err != nil {
		scrape.set(databaseUp, 0)
		return
	}
	unsent, err := c.op.UnsentAlerts(ctx)
	if err != nil {
		scrape.set(databaseUp, 0)
		return
	}
	scrape.set(databaseUp, 1)
	scrape.set(alertsUnsent, float64(unsent))
	longest := 0.0
	for _, wait := range status.Waits {
		longest = max(longest, wait.Seconds)
	}
	scrape.set(lockWait, longest)
	for _, rulebook := range status.Rulebooks {
		scrape.setRulebook(rulebook)
	}
	scrape.setAttention(status.Attention)
}

// scrape takes the gauges of one request for the metrics.
type scrape chan<- prometheus.Metric

func (s scrape) set(gauge *prometheus.Desc, value float64, labels ...string) {
	s <- prometheus.MustNewConstMetric(gauge, prometheus.GaugeValue, value, labels...)
}

func (s scrape) setRulebook(status operator.RulebookStatus) {
	id := string(status.ID)
	if status.Paused {
		s.set(paused, 1, id)
	} else {
		s.set(paused, 0, id)
	}
	if !status.Published.IsZero() {
		s.set(lastPublished, float64(status.Published.Time().Unix()), id)
	}
	if !status.Deadline.IsZero() {
		s.set(nextDeadline, float64(status.Deadline.Unix()), id)
	}
}

func (s scrape) setAttention(all []operator.Attention) {
	type labels struct{ kind, rulebook string }
	counts := map[labels]float64{}
	for _, one := range all {
		counts[labels{kind: string(one.Kind), rulebook: string(one.Rulebook)}]++
		// A cause that holds several rulebooks counts in each.
		for _, id := range one.Rulebooks {
			if id != one.Rulebook {
				counts[labels{kind: string(one.Kind), rulebook: string(id)}]++
			}
		}
	}
	for key, count := range counts {
		s.set(attention, count, key.kind, key.rulebook)
	}
}
