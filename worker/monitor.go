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

// NewMonitor returns one for a worker or a console. The figures about rulebooks
// come from the record, so a console reports them while every worker is dead.
func NewMonitor(op *operator.Operator) *Monitor {
	m := &Monitor{
		activities: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name:    "indexflow_activity_seconds",
			Help:    "How long this worker's activities took.",
			Buckets: prometheus.ExponentialBuckets(0.01, 4, 8),
		}, []string{"activity", "outcome"}),
	}
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.activities, recordCollector{op}, collectors.NewGoCollector(),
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
		_, _ = fmt.Fprintln(w, "ready")
	})
	m.Handler = mux
	return m
}

func gauge(name, help string, labels ...string) *prometheus.Desc {
	return prometheus.NewDesc("indexflow_"+name, help, labels, nil)
}

var (
	databaseUp    = gauge("database_up", "Whether the record could be read.")
	alertsUnsent  = gauge("alerts_unsent", "Alerts that have not been delivered.")
	attention     = gauge("attention", "Things that need a person.", "kind", "rulebook")
	paused        = gauge("paused", "Whether an operator has paused the rulebook.", "rulebook")
	lastPublished = gauge("last_published_day_timestamp_seconds",
		"Midnight UTC of the last day in the bucket.", "rulebook")
	nextDeadline = gauge("next_deadline_timestamp_seconds",
		"The deadline of the first day not yet published.", "rulebook")
)

type recordCollector struct{ op *operator.Operator }

func (recordCollector) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{databaseUp, alertsUnsent, attention, paused, lastPublished, nextDeadline} {
		out <- d
	}
}

func (c recordCollector) Collect(out chan<- prometheus.Metric) {
	set := func(d *prometheus.Desc, value float64, labels ...string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, labels...)
	}
	ctx, cancel := context.WithTimeout(context.Background(), probeLimit)
	defer cancel()
	status, err := c.op.Status(ctx, time.Now())
	unsent, failure := c.op.UnsentAlerts(ctx)
	if err != nil || failure != nil {
		set(databaseUp, 0)
		return
	}
	set(databaseUp, 1)
	set(alertsUnsent, float64(unsent))
	for _, b := range status.Rulebooks {
		isPaused := 0.0
		if b.Paused {
			isPaused = 1
		}
		set(paused, isPaused, string(b.ID))
		if !b.Published.IsZero() {
			set(lastPublished, float64(b.Published.Time().Unix()), string(b.ID))
		}
		if !b.Deadline.IsZero() {
			set(nextDeadline, float64(b.Deadline.Unix()), string(b.ID))
		}
	}
	counts := map[[2]string]float64{}
	for _, a := range status.Attention {
		counts[[2]string{string(a.Kind), string(a.Rulebook)}]++
	}
	for labels, n := range counts {
		set(attention, n, labels[:]...)
	}
}
