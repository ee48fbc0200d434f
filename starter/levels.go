package starter

import (
	"context"
	"slices"

	"github.com/spf13/cobra"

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
		selection, err := op.SelectSeries(ctx, args)
		if err != nil {
			return err
		}
		var levels []publish.Level
		if last {
			levels, err = lastLevels(ctx, op, selection)
		} else {
			q.Indexes = selection.Indexes
			q.Series = selection.Series
			q.From = p.from
			q.Through = p.to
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

func lastLevels(ctx context.Context, op *operator.Operator, selection operator.Selection) ([]publish.Level, error) {
	levels, err := op.LastLevels(ctx, selection.Indexes)
	if err != nil {
		return nil, err
	}
	if len(selection.Series) == 0 {
		return levels, nil
	}
	return slices.DeleteFunc(levels, func(l publish.Level) bool {
		return !slices.Contains(selection.Series, l.Series)
	}), nil
}
