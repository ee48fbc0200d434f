package starter

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/outlook"
	"example.com/indexflow/internal/phrase"
)

func (a *app) actions() *cobra.Command {
	var query outlook.Query
	cmd := &cobra.Command{
		Use:   "actions [RULEBOOK_ID]",
		Short: "List the coming corporate actions, with their effects on shares and divisors",
		Long: "Lists the actions after each index's last close, up to two weeks from today. For an index that is\n" +
			"more than two weeks behind, they count from its last close. The effects are worked out as production\n" +
			"will, at the latest prices loaded. The divisor is that of the index's first series.",
		Example: "  indexflow actions --type split --format csv",
		Args:    takes(0, 1),
	}
	f := formatFlag(cmd)
	cmd.Flags().IntVar(&query.Days, "days", outlook.DefaultDays, "how many calendar days to look ahead")
	textFlag(cmd, (*string)(&query.Index), "index", "only this index")
	textFlag(cmd, (*string)(&query.Security), "security", "only this security")
	textFlag(cmd, (*string)(&query.Type), "type", "only this type, such as split")
	cmd.Flags().BoolVar(&query.Unannounced, "unannounced", false, "only those loaded after the last publication")
	cmd.PreRunE = func(*cobra.Command, []string) error {
		if query.Days < 1 || query.Days > outlook.MostDays {
			return fmt.Errorf("--days is %d; give from 1 to %d", query.Days, outlook.MostDays)
		}
		return nil
	}
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		var err error
		query.Rulebook, err = optionalRulebook(ctx, op, args)
		if err != nil {
			return err
		}
		query.Today = calendar.DateOf(time.Now().UTC())
		coming, err := op.ComingActions(ctx, query)
		if err != nil {
			return err
		}
		return a.printActions(coming, *f)
	})
	return cmd
}

// printActions fails after printing if an index's effects are incomplete, so that a script cannot take them for whole.
func (a *app) printActions(coming *outlook.Coming, f format) error {
	l := actionRows(coming.Actions)
	if f == asTable {
		l = actionTable(coming.Actions)
	}
	whenEmpty := fmt.Sprintf("There are none through %s.", coming.Through)
	if coming.Through.IsZero() {
		whenEmpty = "No index holds securities yet."
	}
	if err := a.list(l, f, whenEmpty); err != nil {
		return err
	}
	if len(coming.Problems) == 0 {
		return nil
	}
	var lines []string
	for _, problem := range coming.Problems {
		lines = append(lines, fmt.Sprintf("%s: %s", problem.Index, problem.Message))
	}
	return fmt.Errorf("the effects on %s are incomplete:\n%s",
		phrase.Plural(len(lines), "index", "indexes"), phrase.FirstLines(lines))
}

// actionRows has every figure, under the names that actions.csv gives them.
func actionRows(actions []outlook.Action) *listing {
	l := newListing("date,index,id,type,amount,ratio,price,target,currency,tranche,affected,applies_on," +
		"price_before,price_after,shares_before,shares_after,divisor_before,divisor_after," +
		"loaded_after_publication,batch,added_by,note")
	for _, action := range actions {
		var price, batch cell
		if action.HasPrice {
			price = number(action.Price, 4)
		}
		if action.Batch != 0 {
			batch = text(action.Batch.Label())
		}
		for _, effect := range action.Effects {
			row := []cell{
				day(action.Date), text(effect.Index), text(action.ID), text(action.Type), optional(action.Amount, 4),
				optional(action.Ratio, 4), price, text(action.Target), text(action.Currency), text(action.Tranche),
				text(effect.Security), day(effect.Day),
			}
			row = append(row, changeCells(effect.Change)...)
			var review cell
			if effect.AddedBy != 0 {
				review = text(effect.AddedBy.Label())
			}
			l.add(append(row, truth(effect.Unannounced), batch, review, text(effect.Note))...)
		}
	}
	return l
}

// changeCells returns the prices, the shares and the divisors, each before and after.
func changeCells(change *outlook.Change) []cell {
	if change == nil {
		return make([]cell, 6)
	}
	return []cell{
		number(change.PriceBefore, 4), number(change.PriceAfter, 4),
		number(change.SharesBefore, 2), number(change.SharesAfter, 2),
		number(change.DivisorBefore, 4), number(change.DivisorAfter, 4),
	}
}

// actionTable has what fits a terminal.
func actionTable(actions []outlook.Action) *listing {
	l := newListing("date,id,type,terms,index,shares_before,shares_after,divisor_before,divisor_after,note")
	for _, action := range actions {
		terms := outlook.Terms(action.Action, func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) })
		if action.Target != "" {
			terms = strings.TrimSpace(fmt.Sprintf("%s -> %s", terms, action.Target))
		}
		for _, effect := range action.Effects {
			row := []cell{day(action.Date), text(action.ID), text(action.Type), text(terms), text(effect.Index)}
			sharesAndDivisors := changeCells(effect.Change)[2:]
			row = append(row, sharesAndDivisors...)
			l.add(append(row, text(effectNote(action, effect)))...)
		}
	}
	return l
}

func effectNote(action outlook.Action, effect outlook.Effect) string {
	var notes []string
	if effect.Unannounced {
		notes = append(notes, "LOADED AFTER THE LAST PUBLICATION")
	}
	if effect.Security != action.ID {
		notes = append(notes, fmt.Sprintf("the shares are those of %s", effect.Security))
	}
	if effect.Day != action.Date {
		notes = append(notes, fmt.Sprintf("applies on %s", effect.Day))
	}
	if effect.AddedBy != 0 {
		notes = append(notes, "added by "+effect.AddedBy.Label())
	}
	if effect.Note != "" {
		notes = append(notes, effect.Note)
	}
	return strings.Join(notes, "; ")
}
