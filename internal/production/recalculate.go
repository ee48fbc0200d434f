package production

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
)

// recalculation rewrites history for one restatement, inside a transaction. To
// learn the impact without changing anything, the transaction is rolled back.
type recalculation struct {
	*Service
	*Standing
	tx      *store.Store
	request *store.Restatement
	run     store.Run
	reach   *reach
	// withheld are the corrections that are not this restatement's to apply.
	withheld []store.Batch

	impact   publish.Impact
	books    map[rulebook.ID]*publish.RulebookImpact
	doubtful bool // a corrected price moves more than the checks allow
	// unapprovedReviews words the new decisions that need a person.
	unapprovedReviews []string
}

func (s *Service) recalculate(
	ctx context.Context, tx *store.Store, request *store.Restatement,
) (*recalculation, error) {
	r := &recalculation{Service: s, tx: tx, request: request, books: map[rulebook.ID]*publish.RulebookImpact{}}
	if err := r.findReach(ctx); err != nil {
		return nil, err
	}
	if err := r.checkApproval(ctx); err != nil {
		return nil, err
	}
	var books []rulebook.ID
	for id := range r.reach.from {
		if owner := r.Owner(id); owner != nil {
			books = append(books, owner.ID)
		}
	}
	if err := tx.LockRulebooks(ctx, books...); err != nil {
		return nil, err
	}
	// Production may have gone on until the locks were had, with later batches.
	var err error
	r.Standing, err = s.standing(ctx, tx)
	if err != nil {
		return nil, err
	}
	unsettled, err := tx.UnsettledBatches(ctx)
	if err != nil {
		return nil, err
	}
	r.withheld = slices.DeleteFunc(unsettled, func(b store.Batch) bool {
		return b.State == store.BatchSettled || b.ID > r.View.Batch || slices.Contains(request.Batches, b.ID)
	})
	r.run, err = tx.NextRun(ctx)
	if err != nil {
		return nil, err
	}
	for _, x := range r.Plan.Indexes() {
		if from, reached := r.reach.from[x.ID]; reached {
			if err := r.index(ctx, x, from); err != nil {
				return nil, err
			}
		}
	}
	r.conclude()
	return r, nil
}

func (r *recalculation) findReach(ctx context.Context) (err error) {
	r.Standing, err = r.standing(ctx, r.tx)
	if err != nil {
		return err
	}
	batches, err := r.tx.UnsettledBatches(ctx)
	if err != nil {
		return err
	}
	batches = slices.DeleteFunc(batches, func(b store.Batch) bool { return !slices.Contains(r.request.Batches, b.ID) })
	r.reach, err = r.reachOf(ctx, r.tx, r.Standing, batches)
	if err != nil {
		return err
	}
	r.impact.Corrections = r.reach.corrections
	for _, id := range r.request.Rulebooks {
		book, err := r.Book(id)
		if err != nil {
			return err
		}
		r.impact.Corrections = append(r.impact.Corrections, r.versionOf(id))
		for _, x := range book.Indexes {
			r.reach.from[x.ID] = x.Base.Date
		}
	}
	if err := r.readInputs(ctx, r.tx, r.reach); err != nil {
		return err
	}
	r.reach.spread(r.Plan)
	return nil
}

func (r *recalculation) versionOf(id rulebook.ID) string {
	return fmt.Sprintf("rulebook %s, now version %d", id, r.Versions[id].Number)
}

// checkApproval refuses a version of a rulebook that the approver was not shown.
func (r *recalculation) checkApproval(ctx context.Context) error {
	if r.request.Status != store.Approved || len(r.request.Rulebooks) == 0 {
		return nil
	}
	assessed, err := r.tx.Impact(ctx, r.request.ID)
	if err != nil {
		return err
	}
	for _, id := range r.request.Rulebooks {
		if !slices.Contains(assessed.Corrections, r.versionOf(id)) {
			return Refuse("rulebook %s has gone on to version %d since the impact was worked out, "+
				"so the approval does not cover it; restate again",
				id, r.Versions[id].Number)
		}
	}
	return nil
}

// viewFor returns what a span is to see: what it saw, this restatement's
// batches and those that are settled, under the rulebooks that it had.
func (r *recalculation) viewFor(span store.Span) store.View {
	view := store.View{Batch: r.View.Batch, Edition: span.Edition}
	if slices.Contains(r.request.Rulebooks, span.Rulebook) {
		view.Edition = r.View.Edition
	}
	for _, b := range r.withheld {
		if b.AffectsFrom <= span.Through && !span.Sees(b.ID) {
			view.Hidden = append(view.Hidden, b.ID)
		}
	}
	return view
}

func (r *recalculation) index(ctx context.Context, x *engine.Index, from calendar.Date) error {
	spans, err := r.tx.Spans(ctx, store.Latest, x.ID, from)
	if err != nil || len(spans) == 0 {
		return err
	}
	keeper, err := r.keeperOf(ctx, x, max(spans[0].After, 1))
	if err != nil {
		return err
	}
	const readAhead = 366
	last := spans[len(spans)-1]
	// A day that has opened upstream would arrive after the batch is settled, and never reach x.
	if up := r.behind(x, last.Through); up != nil && !r.Progress[up.ID].Through.IsZero() {
		return Refuse(
			"index %s needs %s on %s, which is not produced; first `indexflow run %s --date %s`, then restate again",
			x.ID, up.ID, r.Next(up), r.Owner(up.ID).ID, last.Through)
	}
	series := map[market.ID]*publish.SeriesImpact{}
	for _, span := range spans {
		old, err := r.tx.Outcome(ctx, span)
		if err != nil {
			return err
		}
		t := task{Span: span, AsOf: store.Latest}
		t.View = r.viewFor(span)
		t.Run = r.run
		t.Restatement = r.request.ID
		t.Program = r.Program
		if span.Daily {
			t.Ahead = min(span.Through.AddDays(readAhead), last.Through)
		}
		var failed []*engine.Result
		fresh, err := r.replay(ctx, r.tx, replayer{task: t, old: old,
			start: func(c *engine.Calculation) func(engine.Event) (*engine.Decision, error) {
				failed = nil
				return keeper.start(c)
			},
			each: func(result *engine.Result) {
				if len(result.Findings) > 0 {
					failed = append(failed, result)
				}
			}})
		if err != nil {
			return err
		}
		if err := keeper.finish(ctx, fresh); err != nil {
			return err
		}
		days := r.compare(span, old, fresh, series)
		r.doubt(old, failed, days)
		if len(days) > 0 || !bytes.Equal(old.State, fresh.State) || !sameReviews(old.Reviews, fresh.Reviews) {
			if err := r.tx.ReplaceSpan(ctx, t.Span, fresh); err != nil {
				return err
			}
		}
	}
	for _, id := range slices.Sorted(maps.Keys(series)) {
		r.impact.Series = append(r.impact.Series, *series[id])
	}
	return keeper.reconsiderPending(ctx, last)
}

// compare notes what differs in a span, and returns the days to reissue.
func (r *recalculation) compare(
	span store.Span, old, fresh *store.Outcome, series map[market.ID]*publish.SeriesImpact,
) []calendar.Date {
	var days []calendar.Date
	largest := 0.0
	for _, p := range differentLevels(old.Levels, fresh.Levels) {
		l := p.either()
		days = append(days, l.Date)
		var before, after *float64
		if p.old != nil {
			before = &p.old.Level.Level
		}
		if p.new != nil {
			after = &p.new.Level.Level
		}
		if before != nil && after != nil && *before == *after {
			continue
		}
		if series[l.Series] == nil {
			series[l.Series] = &publish.SeriesImpact{Rulebook: span.Rulebook, Index: span.Index, Series: l.Series}
		}
		change := publish.NewLevelChange(l.Date, before, after)
		series[l.Series].Changes = append(series[l.Series].Changes, change)
		largest = max(largest, math.Abs(change.BP))
	}
	for _, sheet := range fresh.Sheets {
		was := sheetOn(old, sheet.Date)
		if was == nil || !sameClose(was, sheet) ||
			!bytes.Equal(old.State, fresh.State) && !sameJSON(was.Opening, sheet.Opening) {
			days = append(days, sheet.Date)
		}
	}
	slices.Sort(days)
	days = slices.Compact(days)
	if len(days) == 0 {
		return nil
	}
	book := r.books[span.Rulebook]
	if book == nil {
		book = &publish.RulebookImpact{Rulebook: span.Rulebook}
		r.books[span.Rulebook] = book
	}
	book.FirstWrongDay = earliest(book.FirstWrongDay, days[0])
	book.LargestBP = max(book.LargestBP, largest)
	for _, d := range days {
		folder := publish.History
		if span.Daily {
			folder = publish.FolderOf(d)
		}
		if at, found := slices.BinarySearch(book.Folders, folder); !found {
			book.Folders = slices.Insert(book.Folders, at, folder)
		}
	}
	return days
}

// doubt notes the checks that the changed days now fail.
func (r *recalculation) doubt(old *store.Outcome, failed []*engine.Result, days []calendar.Date) {
	const most = 50
	for _, result := range failed {
		was := sheetOn(old, result.Date)
		for _, f := range result.Findings {
			corrected := f.Check == engine.LargeMove && r.reach.securities[market.ID(f.Item)] ||
				f.Check == engine.RateMove && r.reach.exchangeRates
			// A backfilled day keeps no findings, so there only the correction's own count.
			if !slices.Contains(days, result.Date) || was == nil && !corrected ||
				was != nil && slices.Contains(was.Findings, f) {
				continue
			}
			r.doubtful = r.doubtful || corrected
			if len(r.impact.Warnings) < most {
				r.impact.Warnings = append(r.impact.Warnings,
					fmt.Sprintf("index %s on %s: %s", result.Index, result.Date, f.Message))
			}
		}
	}
}

// conclude works out each rulebook's age of error.
func (r *recalculation) conclude() {
	for _, book := range r.Books {
		impact := r.books[book.ID]
		if impact == nil {
			continue
		}
		var latest calendar.Date
		for _, x := range book.Indexes {
			latest = max(latest, r.Progress[x.ID].Through)
		}
		impact.Age = latest.Sub(impact.FirstWrongDay)
		if c, err := r.Calendars.Get(book.Calendar); err == nil {
			impact.Age = c.Count(impact.FirstWrongDay, latest)
		}
		r.impact.Rulebooks = append(r.impact.Rulebooks, *impact)
		r.impact.FirstWrongDay = earliest(r.impact.FirstWrongDay, impact.FirstWrongDay)
	}
	slices.SortStableFunc(r.impact.Series, func(a, b publish.SeriesImpact) int {
		return cmp.Compare(a.Rulebook, b.Rulebook)
	})
}
