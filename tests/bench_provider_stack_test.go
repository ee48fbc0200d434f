package tests

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/workflows"
)

// providerSize is what a provider has. Its backfill covers the last of the days that have prices.
type providerSize struct {
	indexes, rulebooks, securities int
	pricedDays, backfilledDays     int
}

// provider is a stack with many indexes, backfilled, and its workers.
type provider struct {
	*stack
	size      providerSize
	u         *universe
	operator  *operator.Operator
	workers   []*process
	rulebooks []model.RulebookID

	// members is the file of lists. The two figures are the seconds that setting up took.
	members               string
	loadMembers, backfill float64

	// produced lists the days after the backfill, oldest first.
	produced []producedDay
}

// producedDay is a day after the backfill.
type producedDay struct {
	date calendar.Date
	// data is the folder that was loaded, and closes has its prices by security.
	data   string
	closes []float64
}

func newProvider(t testing.TB, size providerSize) *provider {
	p := &provider{stack: newStack(t), size: size, u: newUniverse(size.securities, size.pricedDays)}
	p.start("up", "--no-worker")
	p.operator = operator.New(p.system())
	p.startWorkers(1)
	p.must("load", p.u.writeReferenceData(t), p.u.writeMarket(t, p.u.days...))
	p.members = p.u.writeMembers(t, size.indexes, p.baseDate())
	p.loadMembers = seconds(func() { p.must("load", p.members) })
	for n := range size.rulebooks {
		p.rulebooks = append(p.rulebooks, model.RulebookID(fmt.Sprintf("book%02d", n)))
	}
	p.apply("")
	p.backfill = p.inEachRulebook(func(ctx context.Context, id model.RulebookID) error {
		_, err := p.operator.Backfill(ctx, id, 0, nil)
		return err
	})
	return p
}

func (p *provider) baseDate() calendar.Date { return p.u.days[len(p.u.days)-p.size.backfilledDays] }

// apply stores the rulebooks, with more keys at their top level.
func (p *provider) apply(more string) {
	args := []string{"apply"}
	dir := p.t.TempDir()
	for n, id := range p.rulebooks {
		first := n * p.size.indexes / len(p.rulebooks)
		end := (n + 1) * p.size.indexes / len(p.rulebooks)
		text := providerRulebook(string(id), p.baseDate(), first, end-first)
		args = append(args, writeFile(p.t, dir, string(id)+".yaml", text+more))
	}
	p.must(args...)
}

// startWorkers replaces the workers with new ones, which have read nothing yet.
func (p *provider) startWorkers(count int, env ...string) {
	for _, worker := range p.workers {
		worker.signal(syscall.SIGTERM)
	}
	p.workers = nil
	for range count {
		p.workers = append(p.workers, cli{p.t, slices.Concat(p.env, env)}.background("worker"))
	}
}

// inEachRulebook starts the rulebooks' workflows at once, as their schedules would, and times them all.
func (p *provider) inEachRulebook(work func(context.Context, model.RulebookID) error) float64 {
	return seconds(func() {
		group, ctx := errgroup.WithContext(p.t.Context())
		for _, id := range p.rulebooks {
			group.Go(func() error { return work(ctx, id) })
		}
		p.check(group.Wait())
	})
}

func (p *provider) check(err error) {
	p.t.Helper()
	if err != nil {
		p.t.Fatal(err)
	}
}

// day times the next one, from its load to its last manifest.
func (p *provider) day() float64 { return p.loadAndRun(p.nextDay(), workflows.Done) }

// nextDay writes the data of the next one.
func (p *provider) nextDay() producedDay {
	last := p.u.days[len(p.u.days)-1]
	if len(p.produced) > 0 {
		last = p.latest(0).date
	}
	weekdays, _ := calendar.Builtin("weekdays")
	day := producedDay{date: weekdays.Next(last)}
	day.data = p.u.writeMarket(p.t, day.date)
	day.closes = slices.Clone(p.u.closes)
	p.produced = append(p.produced, day)
	return day
}

// loadAndRun times a day from its load until every rulebook's run has ended in a stage.
func (p *provider) loadAndRun(day producedDay, want workflows.Stage) float64 {
	load := seconds(func() { p.must("load", day.data) })
	return load + p.inEachRulebook(func(ctx context.Context, id model.RulebookID) error {
		result, err := p.operator.Run(ctx, workflows.ProductionInput{Rulebook: id, Through: day.date}, nil)
		if err == nil && result.Stage != want {
			return fmt.Errorf("rulebook %s is %s on %s: %s", id, result.Stage, day.date, result.Detail)
		}
		return err
	})
}

// latest returns the last day produced, or one that is some days before it.
func (p *provider) latest(before int) producedDay { return p.produced[len(p.produced)-1-before] }

// restate corrects a security's close on the last day but one, and times `restate`. It also
// returns the megabytes written. One index holds security 0, and a share of all any other.
func (p *provider) restate(security int) (took, megabytes float64) {
	day := p.latest(1)
	day.closes[security] *= 1.01
	p.loadRows("prices", fmt.Sprintf("date,id,close\n%s,%s,%.2f\n", day.date, p.u.ids[security], day.closes[security]))
	before := p.publishedMegabytes()
	took = seconds(func() {
		if out := p.must("restate", "--reason=benchmark"); !strings.Contains(out, ": published") {
			p.t.Fatal(out)
		}
	})
	return took, p.publishedMegabytes() - before
}

func (p *provider) publishedMegabytes() float64 {
	objects, err := p.operator.Files(p.t.Context(), "", 0)
	p.check(err)
	total := 0.0
	for _, object := range objects {
		total += float64(object.Size) / 1e6
	}
	return total
}

// download fetches a file of the first revision of a day, and returns its path.
func (p *provider) download(date calendar.Date, name string) string {
	objects, err := p.operator.Files(p.t.Context(), p.rulebooks[0], date)
	p.check(err)
	for _, object := range objects {
		if strings.HasSuffix(object.Key, "/"+name) {
			var body strings.Builder
			p.check(p.operator.Download(p.t.Context(), object.Key, &body))
			return writeFile(p.t, p.t.TempDir(), name, body.String())
		}
	}
	p.t.Fatalf("%s has no %s", date, name)
	return ""
}

// copyMembers times a bare COPY of the lists into a table with the same columns and indexes.
func (p *provider) copyMembers() float64 {
	ctx := p.t.Context()
	conn, err := pgx.Connect(ctx, p.settings().DatabaseURL)
	p.check(err)
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, `CREATE TABLE bare (LIKE input_members INCLUDING ALL);
		ALTER TABLE bare ALTER batch SET DEFAULT 1, ALTER file SET DEFAULT 0, ALTER line SET DEFAULT 0,
			ALTER withdrawn SET DEFAULT false, ALTER corrects SET DEFAULT false; CHECKPOINT`)
	p.check(err)
	file, err := os.Open(p.members)
	p.check(err)
	defer file.Close()
	took := seconds(func() {
		_, err = conn.PgConn().CopyFrom(ctx, file, "COPY bare (date, universe, id) FROM STDIN (FORMAT csv, HEADER)")
	})
	p.check(err)
	_, err = conn.Exec(ctx, "DROP TABLE bare")
	p.check(err)
	return took
}

// longestWorkflow returns the most events and kilobytes in any workflow's history.
func (p *provider) longestWorkflow() (events, kilobytes float64) {
	sys := p.system()
	ctx := p.t.Context()
	client, err := sys.Scheduler.Client(ctx)
	p.check(err)
	jobs, err := sys.Services.Store.Jobs(ctx, model.JobQuery{})
	p.check(err)
	for _, job := range jobs {
		described, err := client.DescribeWorkflowExecution(ctx, job.WorkflowID, job.FirstRunID)
		p.check(err)
		info := described.GetWorkflowExecutionInfo()
		events = max(events, float64(info.GetHistoryLength()))
		kilobytes = max(kilobytes, float64(info.GetHistorySizeBytes())/1e3)
	}
	return events, kilobytes
}

// workerUsage is what a worker took over its life.
type workerUsage struct{ cpuSeconds, peakMegabytes float64 }

// restartWorkers stops the workers, says what each took, and starts one in their place.
func (p *provider) restartWorkers() []workerUsage {
	stopped := p.workers
	p.startWorkers(1)
	var usages []workerUsage
	for _, worker := range stopped {
		state := worker.cmd.ProcessState
		usages = append(usages, workerUsage{
			cpuSeconds:    (state.UserTime() + state.SystemTime()).Seconds(),
			peakMegabytes: usageOf(worker.cmd, time.Now()).megabytes,
		})
	}
	return usages
}
