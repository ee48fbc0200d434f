package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/calc"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/runner"
)

// recalculated is what calc makes of the exported files.
type recalculated struct {
	levels map[engine.IndexID][]publish.Level
	// decisions has what each review chose, by the day of its implementation.
	decisions map[engine.IndexID]map[calendar.Date]*engine.Decision
}

// compare calculates the exported files, and lists and explains the levels that differ.
func (e *exporter) compare(ctx context.Context) error {
	again := &recalculated{
		levels:    map[engine.IndexID][]publish.Level{},
		decisions: map[engine.IndexID]map[calendar.Date]*engine.Decision{},
	}
	if err := e.recalculate(ctx, again); err != nil {
		e.result.Problem = err.Error()
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := e.writeDifferences(again); err != nil {
		return err
	}
	return e.explainDivergences(ctx, again)
}

// recalculate goes by the files alone, so that it also proves that they read back.
func (e *exporter) recalculate(ctx context.Context, again *recalculated) error {
	e.result.Command = fmt.Sprintf("indexflow calc %s --data %s --to %s --out results",
		rulebooksFolder, dataFolder, e.result.Through)
	books, err := rulebook.ReadFiles([]string{e.path(rulebooksFolder)})
	if err != nil {
		return err
	}
	data, err := e.readData()
	if err != nil {
		return err
	}
	outcome, err := calc.Job{
		Books:     books,
		Market:    data,
		To:        e.result.Through,
		KeepGoing: true,
		Progress: func(done, total int, _ engine.IndexID) {
			e.request.Progress(fmt.Sprintf("calculating index %d of %d from the files", done+1, total))
		},
		Review: again.noteReview,
	}.Run(ctx)
	if outcome == nil {
		return err
	}
	for _, level := range outcome.Levels {
		e.addTo(again.levels, level.Date, level.Series, level.Level)
	}
	return err
}

func (e *exporter) readData() (*market.Data, error) {
	e.request.Progress("reading the files back")
	folder := []string{e.path(dataFolder)}
	read, strict := ingest.Read(folder, ingest.Options{})
	if strict == nil {
		return read.Set.Market(market.Extent{}), nil
	}
	// A vendor's file may have covered securities that were never described.
	read, err := ingest.Read(folder, ingest.Options{AllowUnknownIDs: true})
	if err != nil {
		return nil, err
	}
	e.result.Command += " --allow-unknown-ids"
	return read.Set.Market(market.Extent{}), nil
}

func (r *recalculated) noteReview(review *engine.Review) error {
	if r.decisions[review.Index] == nil {
		r.decisions[review.Index] = map[calendar.Date]*engine.Decision{}
	}
	chosen := &engine.Decision{Picks: review.Decision.Picks, Override: review.Decision.Override}
	r.decisions[review.Index][review.Event.Implementation] = chosen
	return nil
}

func (e *exporter) writeDifferences(again *recalculated) error {
	out, err := createCSV(e.path(differencesFile), "date,series,published,calculated,difference_bp")
	if err != nil {
		return err
	}
	for _, index := range e.catalog.Plan.Indexes() {
		divergence := Divergence{Rulebook: e.catalog.Owner(index.ID).ID, Index: index.ID}
		for _, pair := range differing(e.published[index.ID], again.levels[index.ID]) {
			change, _ := pair.Change()
			divergence.count(change)
			out.Date(change.Date).Text(string(pair.Either().Series))
			out.optional(change.Old)
			out.optional(change.New)
			out.Optional(change.BP)
			out.endRow()
		}
		if divergence.Days > 0 {
			e.result.Divergences = append(e.result.Divergences, divergence)
		}
	}
	return out.close()
}

// differing compares an index's levels as far as it has published them.
func differing(published, calculated []publish.Level) []runner.LevelPair {
	if len(published) == 0 {
		return nil
	}
	last := published[len(published)-1].Date
	calculated = slices.DeleteFunc(calculated, func(level publish.Level) bool { return level.Date > last })
	slices.SortFunc(calculated, func(a, b publish.Level) int {
		return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.Series, b.Series))
	})
	return runner.DifferentLevels(published, calculated)
}

// count takes in a difference of the last day so far, or of a later one.
func (d *Divergence) count(change publish.LevelChange) {
	d.First = cmp.Or(d.First, change.Date)
	if change.Date != d.Last {
		d.Days++
	}
	d.Last = change.Date
	if math.Abs(change.BP) > math.Abs(d.LargestBP) {
		d.LargestBP = change.BP
	}
}
