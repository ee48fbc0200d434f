package starter

import (
	"context"
	"fmt"
	"math"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/verify"
)

func (a *app) explain() *cobra.Command {
	var date calendar.Date
	cmd := &cobra.Command{
		Use:   "explain SERIES --date DATE",
		Short: "Show how a level came about",
		Long: "Calculates the day again from the inputs that it saw, and shows each constituent's contribution, the\n" +
			"actions, the divisor, any fallback rates, the file and line of each input, and every revision.\n" +
			"CSV has the contributions alone.",
		Example: "  indexflow explain large-equal.PR.USD --date 2026-06-30",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		e, err := op.Explain(ctx, market.ID(args[0]), date)
		switch {
		case err != nil:
			return err
		case *f == asJSON:
			return printJSON(a.stdout, e)
		case *f == asCSV:
			return a.list(contributions(e), *f, "")
		}
		return a.printExplanation(e)
	})
	dateFlag(cmd, &date, "date", "the day")
	return required(cmd, "date")
}

func (a *app) printExplanation(e *verify.Explanation) error {
	a.sayLevel(e)
	for _, section := range []struct {
		title string
		rows  *listing
	}{
		{"Contributions", contributionsWithOther(e)},
		{"Figures", terms(e)},
		{"Actions", actions(e.Actions)},
		{"Fallback rates", fallbacks(e)},
		{"Failed checks", failedChecks(e)},
		{"Inputs", inputs(e)},
		{"Revisions", revisions(e)},
	} {
		if len(section.rows.rows) > 0 {
			a.say("\n%s", section.title)
			if err := a.list(section.rows, asTable, ""); err != nil {
				return err
			}
		}
	}
	return nil
}

func contributions(e *verify.Explanation) *listing {
	l := newListing("id,currency,opening_price,price,exchange_rate,weight,price_bp,dividend_bp,note")
	for _, c := range e.Contributions {
		note := ""
		if c.Carried {
			note = "carried price"
		}
		l.add(text(c.ID), text(c.Currency), optional(c.OpenPrice, 4), number(c.Price, 4), number(c.Rate, 6),
			percent(c.Weight),
			number(1e4*c.FromPrice, 2), optional(1e4*c.FromDividend, 2), text(note))
	}
	return l
}

func actions(applied []engine.AppliedAction) *listing {
	l := newListing(
		"id,type,amount,ratio,price_before,price_after,shares_before,shares_after,divisor_before,divisor_after,note")
	for _, x := range applied {
		l.add(text(x.ID), text(x.Type), optional(x.Amount, -1), optional(x.Ratio, -1), number(x.PriceBefore, 4),
			number(x.PriceAfter, 4),
			number(x.SharesBefore, 2), number(x.SharesAfter, 2), number(x.DivisorBefore, 6),
			number(x.DivisorAfter, 6), text(x.Note))
	}
	return l
}

// sayLevel gives the level, what it was made from, and its return and divisor.
func (a *app) sayLevel(e *verify.Explanation) {
	l := e.Level
	a.say("%s on %s: %s (%v)", l.Series, l.Date, publish.Rounded(l.Level.Level), l.Level.Level)
	a.say("A %s index of rulebook %s, version %d, from the inputs up to %s.",
		e.Method, e.Rulebook, e.RulebookVersion, e.Batch.Label())
	if p := e.Previous; p == nil {
		a.say("This is its base date.")
	} else {
		a.say("Return %+.4f%% from %s on %s.", 100*l.Return, publish.Rounded(p.Level.Level), p.Date)
	}
	if l.Divisor != 0 {
		change := ""
		if p := e.Previous; p != nil && p.Divisor == l.Divisor {
			change = ", unchanged"
		} else if p != nil {
			change = fmt.Sprintf(", changed from %.10g", p.Divisor)
		}
		a.say("Level = market value %.2f / divisor %.10g%s.", l.MarketValue, l.Divisor, change)
	}
	if e.Event != nil {
		a.say("A %s with cut-off %s took place at this close.", e.Event.Kind, e.Event.Cutoff)
	}
}

// contributionsWithOther adds a row for the rest of the return, unless that rounds to zero.
func contributionsWithOther(e *verify.Explanation) *listing {
	l := contributions(e)
	const smallestShownBP = 0.005
	otherBP := 1e4 * e.Other
	if math.Abs(otherBP) >= smallestShownBP {
		l.add(text("(other)"), cell{}, cell{}, cell{}, cell{}, cell{}, number(otherBP, 2), cell{},
			text("conversion, tax and timing of reinvestment"))
	}
	return l
}

func terms(e *verify.Explanation) *listing {
	l := newListing("figure,value")
	for _, term := range e.Terms {
		l.add(text(term.Name), numberCell(fmt.Sprintf("%.10g", term.Value), term.Value))
	}
	return l
}

func fallbacks(e *verify.Explanation) *listing {
	l := newListing("item,tenor,wanted,fixing,used,used_fixing,rate")
	for _, f := range e.Fallbacks {
		l.add(text(f.Item), text(f.Tenor), day(f.Date), text(f.Fixing), day(f.UsedDate), text(f.UsedFixing),
			number(f.Rate, -1))
	}
	return l
}

func failedChecks(e *verify.Explanation) *listing {
	l := newListing("check,finding")
	for _, finding := range e.Findings {
		l.add(text(finding.Check), text(finding.Message))
	}
	return l
}

func inputs(e *verify.Explanation) *listing {
	l := newListing("table,key,date,batch,file,line")
	for _, s := range e.Sources {
		l.add(text(s.Table), text(s.Key), day(s.Date), count(s.Batch), text(s.File), count(s.Line))
	}
	return l
}

func revisions(e *verify.Explanation) *listing {
	l := newListing("level,calculated,batch,restatement,published_in")
	for _, r := range e.Revisions {
		restatement := ""
		if r.Restatement != 0 {
			restatement = r.Restatement.Label()
		}
		l.add(number(r.Level, -1), moment(r.CalculatedAt), count(r.Batch), text(restatement), text(r.Path))
	}
	return l
}
