package starter

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
)

func (a *app) levels() *cobra.Command {
	var p period
	var q model.LevelQuery
	var last bool
	cmd := &cobra.Command{
		Use:   "levels [SERIES...]",
		Short: "List levels",
		Long: "Lists the levels of the series given, of every series of an index given, or of all. " +
			"CSV and JSON have full precision.",
		Example: "  indexflow levels --last\n  indexflow levels large-equal --from 2026-06-01 --format csv",
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		catalog, err := op.Catalog(ctx)
		if err != nil {
			return err
		}
		q.Indexes, q.Series, err = chooseSeries(catalog, args)
		if err != nil {
			return err
		}
		var levels []publish.Level
		q.From = p.from
		q.Through = p.to
		if last {
			levels, err = op.LastLevels(ctx, q.Indexes)
			levels = slices.DeleteFunc(levels, func(l publish.Level) bool {
				return len(q.Series) > 0 && !slices.Contains(q.Series, l.Series)
			})
		} else {
			levels, err = op.Levels(ctx, q)
		}
		if err != nil {
			return err
		}
		l := newListing("date,series,level,return,divisor,market_value")
		for _, one := range levels {
			l.add(day(one.Date), text(one.Series), level(one.Level.Level), percent(one.Return),
				optional(one.Divisor, 6), optional(one.MarketValue, 2))
		}
		return a.list(l, *f, "There are no such levels; backfill or run a rulebook first.")
	})
	p.addFlags(cmd)
	cmd.Flags().BoolVar(&last, "last", false, "only each series' last day")
	cmd.Flags().Var(timeValue{&q.PublishedBy}, "as-of", "show what had been published at this time")
	for _, other := range []string{"from", "to", "as-of"} {
		cmd.MarkFlagsMutuallyExclusive("last", other)
	}
	return cmd
}

func chooseSeries(
	catalog *catalog.Catalog, names []string,
) (indexes []engine.IndexID, series []market.ID, err error) {
	for _, name := range names {
		x := catalog.Plan.Index(engine.IndexID(name))
		if x != nil {
			for _, s := range x.Series() {
				series = append(series, s.ID)
			}
		} else if x, err = catalog.IndexOfSeries(market.ID(name)); err != nil {
			return nil, nil, err
		}
		indexes = append(indexes, x.ID)
		series = append(series, market.ID(name))
	}
	if len(names) == 0 {
		for _, x := range catalog.Plan.Indexes() {
			indexes = append(indexes, x.ID)
		}
	}
	return indexes, series, nil
}
