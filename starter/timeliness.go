package starter

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"example.com/indexflow/internal/operator"
	"example.com/indexflow/internal/timeliness"
)

func (a *app) timeliness() *cobra.Command {
	var days period
	var listsDays bool
	cmd := &cobra.Command{
		Use:   "timeliness [RULEBOOK_ID]",
		Short: "Report deadlines met, delays and their causes, holds, restatements and deliveries",
		Long: "Prints a report that stands by itself, with its period, totals and definitions. Without dates\n" +
			"it covers this month and the eleven before. JSON has all of it. CSV has a row for each rulebook\n" +
			"and month, or with --days for each day that was not on time.",
		Example: "  indexflow timeliness --from 2026-01-01 --to 2026-03-31 > timeliness.txt",
		Args:    takes(0, 1),
	}
	f := formatFlag(cmd)
	days.addFlags(cmd)
	cmd.Flags().BoolVar(&listsDays, "days", false, "list only the days that were not on time")
	cmd.RunE = a.connected(func(ctx context.Context, op *operator.Operator, args []string) error {
		id, err := optionalRulebook(ctx, op, args)
		if err != nil {
			return err
		}
		report, err := op.Timeliness(ctx, timeliness.Query{Rulebook: id, From: days.from, To: days.to, Now: time.Now()})
		if err != nil {
			return err
		}
		switch {
		case listsDays:
			a.noteSome("", report.Notes, len(report.Notes))
			return a.list(lateDayRows(report.Days), *f, "No day that was due failed to be on time.")
		case *f == asCSV:
			a.noteSome("", report.Notes, len(report.Notes))
			return a.list(monthRows(report), *f, "")
		case *f == asJSON:
			return printJSON(a.stdout, report)
		default:
			return a.printTimeliness(report)
		}
	})
	return cmd
}

func monthRows(report *timeliness.Report) *listing {
	l := newListing("rulebook,month,days_due,on_time,late,incomplete,missed,on_time_share,longest_delay_seconds," +
		"without_deadline,days_held,holds,restatements,days_reissued," +
		"deliveries_due,deliveries_on_time,deliveries_late,undelivered")
	for _, rulebook := range report.Rulebooks {
		for _, m := range rulebook.Months {
			var share cell
			if m.OnTimeShare != nil {
				share = percent(*m.OnTimeShare)
			}
			l.add(text(rulebook.Rulebook), text(m.Month), count(m.Due), count(m.OnTime), count(m.Late),
				count(m.Incomplete), count(m.Missed), share, count(m.LongestDelay), count(m.NoDeadline),
				count(m.HeldDays), count(m.Holds), count(m.Restatements), count(m.DaysReissued),
				count(m.DeliveriesDue), count(m.DeliveriesOnTime), count(m.DeliveriesLate), count(m.Undelivered))
		}
	}
	return l
}

func lateDayRows(days []timeliness.Day) *listing {
	l := newListing("date,rulebook,outcome,deadline,first_published,completed,delay_seconds," +
		"indexes,lacking,cause,detail")
	ifAny := func(at *time.Time) cell {
		if at == nil {
			return cell{}
		}
		return moment(*at)
	}
	for _, d := range days {
		l.add(day(d.Date), text(d.Rulebook), text(d.Outcome), moment(d.Deadline), ifAny(d.FirstPublished),
			ifAny(d.Completed), optional(float64(d.Delay), 0), count(d.Indexes), count(len(d.Lacking)),
			text(d.Cause), text(d.Detail))
	}
	return l
}

// printTimeliness writes the report as a document in plain text.
func (a *app) printTimeliness(report *timeliness.Report) error {
	scope := "all rulebooks"
	if report.Rulebook != "" {
		scope = "rulebook " + string(report.Rulebook)
	}
	a.say("TIMELINESS OF INDEX PRODUCTION\n\nPeriod:   index days from %s to %s\nScope:    %s\nPrepared: %s UTC",
		report.From, report.To, scope, report.PreparedAt.Format(time.DateTime))
	a.heading("Summary")
	for _, sentence := range append(report.Total.Summary(), report.Notes...) {
		a.say("%s", wrapped(sentence, ""))
	}
	if len(report.Rulebooks) > 0 {
		a.heading("By rulebook and month")
		if err := a.list(monthTable(report), asTable, ""); err != nil {
			return err
		}
	}
	a.printLateDays(report)
	a.printReissues(report)
	a.heading("Definitions")
	for _, definition := range report.Definitions {
		a.say("%s\n%s", definition.Term, wrapped(definition.Meaning, "    "))
	}
	return nil
}

func (a *app) heading(title string) { a.say("\n%s\n%s", title, strings.Repeat("-", len(title))) }

func monthTable(report *timeliness.Report) *listing {
	l := newListing("rulebook,month,due,on_time,share,late,incomplete,missed,longest_delay," +
		"without_deadline,holds,restatements,deliveries")
	add := func(rulebook, month string, f timeliness.Figures) {
		var deliveries cell
		if f.DeliveriesDue > 0 {
			deliveries = text(fmt.Sprintf("%d of %d on time", f.DeliveriesOnTime, f.DeliveriesDue))
		}
		l.add(text(rulebook), text(month), count(f.Due), count(f.OnTime), numberCell(f.Share(), 0), count(f.Late),
			count(f.Incomplete), count(f.Missed), numberCell(timeliness.Delay(f.LongestDelay), 0),
			count(f.NoDeadline), count(f.Holds), count(f.Restatements), deliveries)
	}
	for _, rulebook := range report.Rulebooks {
		for _, month := range rulebook.Months {
			add(string(rulebook.Rulebook), month.Month, month.Figures)
		}
		if len(rulebook.Months) > 1 {
			add(string(rulebook.Rulebook), "Total", rulebook.Total)
		}
	}
	if len(report.Rulebooks) > 1 {
		add("All", "Total", report.Total)
	}
	return l
}

func (a *app) printLateDays(report *timeliness.Report) {
	const clock = "2006-01-02 15:04 MST"
	if len(report.Days) == 0 {
		return
	}
	a.heading("Causes of the days that were not on time")
	for _, cause := range report.Causes {
		a.say("%4d  %s (%s)", cause.Days, cause.Meaning, cause.Cause)
	}
	a.heading("Days that were not on time")
	for _, d := range report.Days {
		account := fmt.Sprintf("Due %s.", d.Deadline.Format(clock))
		if d.Completed != nil {
			account += fmt.Sprintf(" Complete %s, %s late.", d.Completed.Format(clock), timeliness.Delay(d.Delay))
		}
		a.say("%s  %s  %s (%s)\n%s", d.Date, d.Rulebook, d.Outcome, d.Cause, wrapped(account+" "+d.Shortfall(), "    "))
		if d.Detail != "" {
			a.say("%s", wrapped("Detail: "+d.Detail, "    "))
		}
	}
}

func (a *app) printReissues(report *timeliness.Report) {
	if len(report.Restatements) == 0 {
		return
	}
	a.heading("Restatements")
	for _, r := range report.Restatements {
		account := fmt.Sprintf("Reissued %s. Requested by %s", r.Extent(), r.RequestedBy)
		if r.ApprovedBy != "" {
			account += ", and approved by " + r.ApprovedBy
		}
		a.say("%s  %s  %s\n%s\n%s", r.PublishedAt.UTC().Format(time.DateOnly), r.Rulebook, r.Restatement.Label(),
			wrapped(account+".", "    "), wrapped("Reason: "+r.Reason, "    "))
	}
}

// wrapped breaks text into indented lines that fit a page.
func wrapped(text, indent string) string {
	const width = 100
	var lines []string
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last < 0 || columnsOf(lines[last])+1+columnsOf(word) > width {
			lines = append(lines, indent+word)
		} else {
			lines[last] += " " + word
		}
	}
	return strings.Join(lines, "\n")
}
