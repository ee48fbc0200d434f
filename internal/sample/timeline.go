package sample

import (
	"iter"
	"time"

	"example.com/indexflow/calendar"
)

// announcedDays is how far past the end the dividends are known.
const announcedDays = 10

// timeline places the sample's dates. Each family starts on its latest review
// day that leaves three years, which keeps the data small.
type timeline struct {
	end            calendar.Date
	allocationBase calendar.Date
	moatBase       calendar.Date
	examplesBase   calendar.Date
	incomeBase     calendar.Date
	currencyBase   calendar.Date
	// origin precedes the longest look-back, 36 months from a cut-off.
	origin calendar.Date
}

func newTimeline(end calendar.Date) timeline {
	after := end.AddMonths(-36) + 1
	monthEnd := calendar.Rule{Day: calendar.LastBusinessDay}
	june := calendar.Rule{Day: calendar.LastBusinessDay, Months: []time.Month{time.June}}
	quarterly := calendar.Rule{
		Day:    calendar.ThirdFriday,
		Months: []time.Month{time.March, time.June, time.September, time.December},
	}
	t := timeline{end: end, allocationBase: june.Previous(global, after), moatBase: quarterly.Previous(global, after)}
	t.examplesBase = newYork.OnOrBefore(t.moatBase)
	t.incomeBase = monthEnd.Previous(newYork, t.moatBase)
	t.currencyBase = monthEnd.Previous(global, t.moatBase)
	t.origin = min(t.allocationBase, t.incomeBase).AddMonths(-39).MonthStart()
	return t
}

// stocksFrom leaves room for the first momentum screen.
func (t timeline) stocksFrom() calendar.Date { return t.moatBase.AddMonths(-14).MonthStart() }

// dailyFrom is the day from which stocks and ETFs have every close.
func (t timeline) dailyFrom() calendar.Date { return t.incomeBase.AddDays(-3) }

// weekdays yields Monday to Friday from one date through another.
func weekdays(from, through calendar.Date) iter.Seq[calendar.Date] {
	return func(yield func(calendar.Date) bool) {
		for d := from; d <= through; d++ {
			if day := d.Weekday(); day != time.Saturday && day != time.Sunday && !yield(d) {
				return
			}
		}
	}
}

// monthEnds yields the last calendar days of months from one date through another.
func monthEnds(from, through calendar.Date) iter.Seq[calendar.Date] {
	return func(yield func(calendar.Date) bool) {
		for d := from.MonthEnd(); d <= through && yield(d); {
			d = (d + 1).MonthEnd()
		}
	}
}

var global, newYork = builtin("global"), builtin("xnys")

func builtin(name calendar.Name) *calendar.Calendar {
	c, err := calendar.Builtin(name)
	if err != nil {
		panic(err)
	}
	return c
}
