// Package runner runs the engine over stored state. Daily production, backfill,
// restatement, verification and explanation all calculate through [Runner.Open],
// which is why they agree to the bit.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
)

const (
	// firstLookBack is the days of inputs that the first attempt reads before a segment: those
	// that the checks judge by, and a week for lags and holidays.
	firstLookBack = checks.LookBack + 7
	// widenBy is added to the look-back that a calculation asked for, to save a further attempt.
	widenBy = 35
)

// Runner opens calculations. It is safe for concurrent use.
type Runner struct {
	db       *store.Store
	catalogs *catalog.Reader
	markets  *marketCache
	program  string
	// loadTimes is nil outside a transaction.
	loadTimes *loadTimes
}

// New returns a runner with an empty cache. The program's version is recorded with each result.
func New(db *store.Store, catalogs *catalog.Reader, program string) *Runner {
	return &Runner{db: db, catalogs: catalogs, markets: newMarketCache(), program: program}
}

// In returns a runner that shares this one's caches and reads within a transaction.
func (r *Runner) In(tx *store.Store) *Runner {
	return &Runner{
		db: tx, catalogs: r.catalogs.In(tx), markets: r.markets, program: r.program,
		loadTimes: &loadTimes{byBatch: map[model.BatchID]time.Time{}},
	}
}

// Task is the calculation of one segment, from the inputs and under the rules that the segment names.
type Task struct {
	store.Segment
	// ReadAt is the commit as of which the earlier state and the other indexes are read.
	ReadAt model.Commit
	// ReadAhead is how far the inputs may as well be read, for the segments that follow.
	ReadAhead calendar.Date
	// State, if set, is used in place of the stored state at the segment's start.
	State []byte
	// Linked has levels of upstream series that are used in place of the stored ones.
	Linked map[SeriesDay]float64
}

// SeriesDay names one level.
type SeriesDay struct {
	Series market.ID
	Date   calendar.Date
}

// AsCalculated returns the task that repeats a stored segment exactly.
func AsCalculated(segment store.Segment) Task { return Task{Segment: segment, ReadAt: segment.Commit} }

// Open calls use with a calculation that stands at the segment's start. Only a
// window of the inputs is read. If use asks for more, it is called again with a
// wider window, so it must change nothing but its own results.
func (r *Runner) Open(ctx context.Context, task Task, use func(*engine.Calculation) error) error {
	if !task.Rules.Known() {
		return model.Permanentf("index %s was calculated with revision %d of the rules, and this program knows "+
			"only %d; use the newer indexflow", task.Index, task.Rules, rules.Latest())
	}
	catalog, err := r.catalogs.At(ctx, task.CatalogVersion)
	if err != nil {
		return err
	}
	index := catalog.Plan.Index(task.Index)
	if index == nil {
		return cmp.Or(catalog.Unreadable[task.Rulebook], model.Permanentf("no rulebook has an index %s", task.Index))
	}
	if task.State == nil {
		task.State, err = r.stateBefore(ctx, task)
		if err != nil {
			return err
		}
	}
	want := store.Window{AsOf: task.AsOf, Through: task.Through}
	want.Extent.From = max(task.After, index.Base.Date).AddDays(-firstLookBack)
	want.Extent.NoReviewTables = task.Daily && task.State != nil
	var universes []market.Universe
	if !want.Extent.NoReviewTables {
		universes = slices.Clone(index.Inputs().Universes)
	}
	for {
		read, err := r.read(ctx, want, task.ReadAhead)
		if err != nil {
			return fmt.Errorf("reading the inputs of index %s: %w", task.Index, err)
		}
		data, err := read.withLists(ctx, r.db, universes)
		if err != nil {
			return fmt.Errorf("reading the lists of index %s: %w", task.Index, err)
		}
		data = data.Under(task.Rules)
		calculation, err := r.resume(ctx, task, catalog, data, read.Extent.From)
		if err == nil {
			err = use(calculation)
		}
		// An error too is void if it was drawn from too little data.
		wider, tooNarrow := data.Shortfall()
		unread := data.UnreadLists()
		if !tooNarrow && len(unread) == 0 {
			return err
		}
		universes = append(universes, unread...)
		want.Extent = wider
		if wider.From < read.Extent.From {
			want.Extent.From = max(wider.From.AddDays(-widenBy), 1)
		}
	}
}

// stateBefore returns the index's state at the segment's start, or nil for its first segment.
func (r *Runner) stateBefore(ctx context.Context, task Task) ([]byte, error) {
	if task.After.IsZero() {
		return nil, nil
	}
	state, err := r.db.State(ctx, task.ReadAt, task.Index, task.After)
	if errors.Is(err, model.ErrNotFound) {
		return nil, model.Permanentf(
			"the state of index %s on %s is missing from the database; restore it from a backup",
			task.Index, task.After)
	}
	if err != nil {
		return nil, fmt.Errorf("reading the state of index %s on %s: %w", task.Index, task.After, err)
	}
	return state, nil
}

// resume makes the calculation, with what it needs of other indexes from a day on.
func (r *Runner) resume(
	ctx context.Context, task Task, catalog *catalog.Catalog, data *market.Data, from calendar.Date,
) (*engine.Calculation, error) {
	index := catalog.Plan.Index(task.Index)
	if err := catalog.Plan.Check(data, []*engine.Index{index}); err != nil {
		return nil, model.Permanent(err)
	}
	if err := catalog.Plan.CheckNotEnded(index.ID, task.Through); err != nil {
		return nil, err
	}
	upstream := engine.NewUpstream(catalog.Plan, data)
	calculation, err := engine.NewCalculation(index, data, upstream)
	if err != nil {
		return nil, model.Permanent(err)
	}
	if task.State != nil {
		if err := calculation.Resume(task.State); err != nil {
			return nil, model.Permanent(err)
		}
	}
	calculation.Limits = catalog.Owner(index.ID).Limits()
	calculation.Detail = task.Daily
	r.askForWorkings(ctx, task, calculation)
	calculation.LatestRates = func() (*market.Data, error) { return r.latestRows(ctx, task.AsOf) }
	if len(catalog.Plan.Upstream(index.ID)) == 0 {
		return calculation, nil
	}
	for _, ancestor := range catalog.Plan.Ancestors(index.ID) {
		if err := r.addLevels(ctx, task, ancestor, from, upstream); err != nil {
			return nil, err
		}
	}
	if err := r.addHoldings(ctx, task, catalog, calculation, upstream); err != nil {
		return nil, err
	}
	if err := r.addStakes(ctx, task, catalog.Plan, calculation, upstream); err != nil {
		return nil, err
	}
	return calculation, nil
}

// StepThrough calculates the days up to a date, and gives each result to each, which may be nil.
func StepThrough(calculation *engine.Calculation, through calendar.Date, each func(*engine.Result) error) error {
	for next := calculation.Next(); !next.IsZero() && next <= through; next = calculation.Next() {
		result, err := calculation.Step()
		if err != nil {
			return err
		}
		if each == nil {
			continue
		}
		if err := each(result); err != nil {
			return err
		}
	}
	return nil
}
