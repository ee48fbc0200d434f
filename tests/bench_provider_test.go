package tests

import (
	"fmt"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
)

// liveDays is how many days each provider produces after its backfill.
const liveDays = 5

// provider is a stack with many indexes of 500 securities, backfilled.
type provider struct {
	*stack
	b      *testing.B
	u      *universe
	worker *process
}

// BenchmarkProviderSize compares 1,000 indexes from 10,000 securities with a tenth of each.
func BenchmarkProviderSize(b *testing.B) {
	for b.Loop() {
		compareProviders(b, newProvider(b, 100, 1000, 20), newProvider(b, 1000, 10000, 20))
	}
}

// BenchmarkProviderHistory compares 20 years of history with one, at 100 indexes.
func BenchmarkProviderHistory(b *testing.B) {
	for b.Loop() {
		compareProviders(b, newProvider(b, 100, 1000, 252), newProvider(b, 100, 1000, 5040))
	}
}

func newProvider(b *testing.B, indexes, securities, days int) *provider {
	p := &provider{stack: newStack(b), b: b, u: newUniverse(securities, days)}
	rulebook, reference := p.u.writeProvider(b, indexes)
	p.start("up", "--no-worker")
	first := p.background("worker")
	p.must("apply", rulebook)
	p.must("load", reference, p.u.writeMarket(b, p.u.days[:days-liveDays]))
	p.must("backfill", "provider")
	first.signal(syscall.SIGTERM)
	// A new worker's peak memory is that of the days alone.
	p.worker = p.background("worker")
	return p
}

// compareProviders gives the two turns at each task, since a shared machine's speed drifts.
func compareProviders(b *testing.B, small, large *provider) {
	report := func(unit string, small, large float64) {
		b.ReportMetric(small, "small-"+unit)
		b.ReportMetric(large, "large-"+unit)
	}
	inTurns := func(unit string, task func(p *provider, round int) float64) {
		var smalls, larges []usage
		for round := range liveDays {
			smalls, larges = append(smalls, usage{seconds: task(small, round)}), append(larges,
				usage{seconds: task(large, round)})
		}
		report(unit, median(smalls).seconds, median(larges).seconds)
	}
	inTurns("day-s", (*provider).day)
	inTurns("impact-one-s", func(p *provider, round int) float64 { return p.correct(0, round, "--dry-run") })
	inTurns("restate-one-s", func(p *provider, round int) float64 {
		return p.correct(0, liveDays+round, "--reason=benchmark")
	})
	inTurns("impact-many-s", func(p *provider, round int) float64 { return p.correct(1, round, "--dry-run") })
	smallEvents, smallBytes := small.longestWorkflow()
	largeEvents, largeBytes := large.longestWorkflow()
	report("events", smallEvents, largeEvents)
	report("history-kB", smallBytes/1e3, largeBytes/1e3)
	report("worker-MB", small.stop(), large.stop())
}

// day times one from its load to its last manifest.
func (p *provider) day(n int) float64 {
	d := p.u.days[len(p.u.days)-liveDays+n]
	dir := p.u.writeMarket(p.b, []calendar.Date{d})
	return seconds(func() {
		p.must("load", dir)
		p.must("run", "provider", "--date", d.String())
	})
}

// correct changes a security's last close, and times `restate`. One index holds
// security 0, and about 50 hold any other.
func (p *provider) correct(security, round int, flag string) float64 {
	p.loadRows("prices", fmt.Sprintf("date,id,close\n%s,%s,%.2f\n",
		p.u.last(), p.u.ids[security], p.u.closes[security]*(1.01+0.002*float64(round))))
	return seconds(func() {
		if out := p.must("restate", flag); flag != "--dry-run" && !strings.Contains(out, ": published") {
			p.b.Fatal(out)
		}
	})
}

// longestWorkflow returns the most events and bytes in any workflow's history.
func (p *provider) longestWorkflow() (events, bytes float64) {
	sys, ctx := p.system(), p.b.Context()
	c, err := sys.Scheduler.Client(ctx)
	if err != nil {
		p.b.Fatal(err)
	}
	jobs, err := sys.Services.Store.Jobs(ctx, model.JobQuery{})
	if err != nil {
		p.b.Fatal(err)
	}
	for _, job := range jobs {
		described, err := c.DescribeWorkflowExecution(ctx, job.WorkflowID, job.FirstRunID)
		if err != nil {
			p.b.Fatal(err)
		}
		info := described.GetWorkflowExecutionInfo()
		events, bytes = max(events, float64(info.GetHistoryLength())), max(bytes, float64(info.GetHistorySizeBytes()))
	}
	return events, bytes
}

// stop returns the worker's peak megabytes.
func (p *provider) stop() float64 {
	p.worker.signal(syscall.SIGTERM)
	p.signal(syscall.SIGTERM)
	return usageOf(p.worker.cmd, time.Now()).megabytes
}
