package starter

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
)

// previewRulebooks is apply --dry-run.
func (a *app) previewRulebooks(
	ctx context.Context, op *operator.Operator, rulebooks []*rulebook.Rulebook, f format,
) error {
	previewed, err := watching(a, "running the old and the new rules", func(func(string)) (*preview.Preview, error) {
		return op.PreviewRulebooks(ctx, rulebooks)
	})
	if err != nil {
		return err
	}
	files := newListing("rulebook,version,result")
	for _, file := range previewed.Rulebooks {
		files.add(text(file.ID), count(file.Version), text(file.Result))
		a.noteSome("warning: ", file.Warnings, len(file.Warnings))
	}
	switch f {
	case asJSON:
		err = printJSON(a.stdout, previewed)
	case asCSV:
		err = a.list(listSettings(previewed.Settings, f), f, "")
	case asTable:
		err = errors.Join(a.list(files, f, ""), a.printChanges(previewed))
	}
	a.note("This was a dry run: nothing is stored.")
	return err
}

func (a *app) printChanges(previewed *preview.Preview) error {
	if len(previewed.Settings) == 0 {
		a.say("\nNo setting changes.")
	} else {
		a.say("\nSettings")
		if err := a.list(listSettings(previewed.Settings, asTable), asTable, ""); err != nil {
			return err
		}
	}
	if previewed.History == nil {
		a.say("\nNo index's rules change, so no series differs.")
		return nil
	}
	if err := a.printComparison("The new rules beside the old", previewed.History); err != nil {
		return err
	}
	if previewed.Ahead == nil {
		return nil
	}
	return a.printComparison("Had the changes dated ahead always been in force", previewed.Ahead)
}

func listSettings(settings []preview.Setting, f format) *listing {
	l := newListing("rulebook,index,setting,old,new,effective,first_review")
	for _, s := range settings {
		effective := day(s.Effective)
		if f == asTable {
			s.Old = cmp.Or(s.Old, "not set")
			s.New = cmp.Or(s.New, "not set")
			if s.Effective.IsZero() {
				effective = text("only if restated")
			}
		}
		l.add(text(s.Rulebook), text(s.Index), text(s.Key), text(s.Old), text(s.New), effective, day(s.FirstReview))
	}
	return l
}

func (a *app) printComparison(title string, comparison *preview.Comparison) error {
	if comparison.Through.IsZero() {
		a.say("\n%s", title)
	} else {
		a.say("\n%s, through %s: %s", title, comparison.Through,
			phrase.Plural(len(comparison.Series), "series differs", "series differ"))
	}
	for _, problem := range comparison.Problems {
		a.say("Problem: %s", problem)
	}
	if len(comparison.Series) > 0 {
		if err := a.list(listSeries(comparison.Series), asTable, ""); err != nil {
			return err
		}
	}
	if len(comparison.Holdings) == 0 {
		if len(comparison.Series) > 0 && len(comparison.Problems) == 0 {
			a.say("There are no additions or deletions at that close.")
		}
		return nil
	}
	a.say("\nAdditions and deletions at the close of %s", comparison.Through)
	for _, holdings := range comparison.Holdings {
		a.say("%s\n  Additions: %s\n  Deletions: %s", holdings.Index,
			cmp.Or(phrase.FirstItems(holdings.Additions, len(holdings.Additions)), "none"),
			cmp.Or(phrase.FirstItems(holdings.Deletions, len(holdings.Deletions)), "none"))
	}
	return nil
}

// listSeries gives each series a row for the old rules and one for the new.
func listSeries(all []preview.Series) *listing {
	l := newListing("series,rules,level,return,volatility,turnover,tracking_difference,tracking_error,differs_from")
	for _, series := range all {
		var difference, trackingError cell
		if series.Old != nil && series.New != nil {
			difference = shortPercent(series.TrackingDifference)
			trackingError = shortPercent(series.TrackingError)
		}
		if old := series.Old; old != nil {
			l.add(append(figureCells(series, "old", old), cell{}, cell{}, cell{})...)
		}
		if fresh := series.New; fresh != nil {
			l.add(append(figureCells(series, "new", fresh), difference, trackingError, day(series.FirstDifference))...)
		}
	}
	return l
}

func figureCells(series preview.Series, rules string, figures *preview.Figures) []cell {
	return []cell{
		text(series.ID), text(rules), level(figures.Level),
		shortPercent(figures.Return), shortPercent(figures.Volatility), shortPercent(figures.Turnover),
	}
}

func shortPercent(v float64) cell {
	return cell{shown: fmt.Sprintf("%.2f%%", 100*v), number: v, numeric: true}
}
