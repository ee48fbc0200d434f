package starter

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/rulebook"
)

func (a *app) calendar() *cobra.Command {
	return parent(&cobra.Command{
		Use: "calendar", Short: "List business days, or the reviews and rolls of rulebooks",
		Example: "  indexflow calendar days xnys --from 2026-06-15 --to 2026-06-22",
	}, a.calendarDays(), a.calendarEvents())
}

func (a *app) calendarDays() *cobra.Command {
	var p period
	var data string
	var how reading
	cmd := &cobra.Command{
		Use:     "days NAME --from DATE --to DATE",
		Short:   "List a calendar's business days",
		Example: "  indexflow calendar days xnys --from 2026-06-15 --to 2026-06-22",
		Args:    takes(1, 1),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.do(func(_ context.Context, args []string) error {
		m, err := a.readMarket(data, how)
		if err != nil {
			return err
		}
		c, err := m.Calendars().Get(calendar.Name(args[0]))
		if err != nil {
			return err
		}
		days, err := c.Days(p.from, p.to)
		if err != nil {
			return err
		}
		l := newListing("date")
		for _, d := range days {
			l.add(day(d))
			if *f == asTable {
				a.say("%s", d)
			}
		}
		if *f == asTable {
			return nil
		}
		return a.list(l, *f, "")
	})
	p.addFlags(cmd)
	textFlag(cmd, &data, "data", "`folder` with a holidays table")
	how.addFlags(cmd)
	return required(cmd, "from", "to")
}

func (a *app) calendarEvents() *cobra.Command {
	var p period
	var data string
	var how reading
	cmd := &cobra.Command{
		Use:   "events RULEBOOK... --from DATE --to DATE",
		Short: "List the reviews and hedge rolls of rulebooks",
		Long: "Lists those implemented in the period, after each index's base date. A roll's cut-off is the day its\n" +
			"notionals are fixed. Reviews on a change of members, and holidays of your own, need --data.",
		Example: "  indexflow calendar events d/rulebooks/moat.yaml --from 2026-01-01 --to 2026-12-31",
		Args:    takes(1, many),
	}
	f := formatFlag(cmd)
	cmd.RunE = a.do(func(_ context.Context, args []string) error {
		rulebooks, err := rulebook.ReadFiles(args)
		if err != nil {
			return err
		}
		m, err := a.readMarket(data, how)
		if err != nil {
			return err
		}
		type row struct {
			index engine.IndexID
			engine.Event
		}
		var rows []row
		for _, definition := range rulebooks {
			for _, x := range definition.Indexes {
				env, err := engine.NewEnv(x, m)
				if err != nil {
					return err
				}
				events, err := env.Events(p.from, p.to)
				if err = cmp.Or(env.Calendar.Check(p.from), env.Calendar.Check(p.to), err); err != nil {
					return fmt.Errorf("index %s: %w", x.ID, err)
				}
				for _, e := range events {
					rows = append(rows, row{x.ID, e})
				}
			}
		}
		slices.SortStableFunc(rows, func(a, b row) int { return cmp.Compare(a.Implementation, b.Implementation) })
		l := newListing("index,event,cutoff,implementation,effective")
		for _, r := range rows {
			l.add(text(r.index), text(r.Kind), day(r.Cutoff), day(r.Implementation), day(r.Effective))
		}
		return a.list(l, *f, "No review or roll falls in that period.")
	})
	p.addFlags(cmd)
	textFlag(cmd, &data, "data", "`folder` with the holidays and members tables")
	how.addFlags(cmd)
	return required(cmd, "from", "to")
}
