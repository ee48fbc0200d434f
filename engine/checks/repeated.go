package checks

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const (
	// probes is how many names are searched for an earlier day with today's close.
	probes = 12
	// partialDoubt makes it harder to doubt a part of a file than all of it: quiet
	// names, such as bond funds, tend to stand still on the same days.
	partialDoubt = 20
)

// checkRepeatedPrices finds a file, or a large part of one, that repeats an earlier day.
func checkRepeatedPrices(d *day) error {
	if d.tally.fresh < 2 {
		return nil
	}
	if d.reportRepeat(d.before, d.tally.unchanged, 1) || d.reportCopiedRows() {
		return nil
	}
	for _, date := range d.echoedDates() {
		var same []*engine.Position
		for i := range d.positions {
			p := &d.positions[i]
			then, ok := d.Market.LastClose(p.Security.ID, date)
			if ok && moved(p) && then == (market.Quote{Price: p.Price, Date: date}) {
				same = append(same, p)
			}
		}
		if d.reportRepeat(date, same, LookBack) {
			break
		}
	}
	return nil
}

// echoedDates returns the days, latest first, on which two of a few names spread
// over the index had today's close.
func (d *day) echoedDates() []calendar.Date {
	var votes map[calendar.Date]int
	step := max(1, len(d.positions)/probes)
	for i := len(d.positions) - 1; i >= 0; i -= step {
		p := &d.positions[i]
		if !moved(p) || p.Price == p.Expected {
			continue
		}
		past := d.Market.Prices(p.Security.ID, d.since(), d.before)
		for j, price := range past.Closes {
			if price != p.Price {
				continue
			}
			if votes == nil {
				votes = map[calendar.Date]int{}
			}
			votes[past.Dates[j]]++
		}
	}
	maps.DeleteFunc(votes, func(_ calendar.Date, n int) bool { return n < 2 })
	dates := slices.Sorted(maps.Keys(votes))
	slices.Reverse(dates)
	return dates
}

// reportRepeat reports names that have the closes of an earlier day, unless chance
// explains it when that many days are tried.
func (d *day) reportRepeat(date calendar.Date, same []*engine.Position, tried float64) bool {
	least := max(2, int(d.limits.Prices.MaxRepeated*float64(d.tally.fresh))+1)
	if len(same) < least {
		return false
	}
	same = slices.DeleteFunc(slices.Clone(same), d.mayRepeat)
	if len(same) < least {
		return false
	}
	var histories []history
	for i := range d.positions {
		if p := &d.positions[i]; moved(p) {
			histories = append(histories, d.historyOf(p.Security.ID, d.before))
		}
	}
	histories = slices.DeleteFunc(histories, func(h history) bool { return !h.enough() })
	if len(same) < d.tally.fresh {
		tried *= partialDoubt
	}
	if len(histories) < len(same) || tried*byChance(len(same), d.tally.fresh, repeatChance(histories)) > tooRare {
		return false
	}
	d.report(d.repeatDoubt(date, same))
	return true
}

// reportCopiedRows reports names that repeat the previous day's volume with its
// close. That is no chance, so they count as absent names do.
func (d *day) reportCopiedRows() bool {
	if len(d.tally.unchanged) <= d.mostAbsent() {
		return false
	}
	copied := slices.DeleteFunc(slices.Clone(d.tally.unchanged), func(p *engine.Position) bool {
		id := p.Security.ID
		return !repeatsVolume(d.closes(id)) || d.mayRepeat(p) || !d.historyOf(id, d.before).lively()
	})
	if len(copied) <= d.mostAbsent() {
		return false
	}
	d.report(d.repeatDoubt(d.before, copied))
	return true
}

func (d *day) repeatDoubt(date calendar.Date, same []*engine.Position) doubt {
	var ids []market.ID
	weight := 0.0
	for _, p := range same {
		ids = append(ids, p.Security.ID)
		weight += p.Weight
	}
	return doubt{
		date: d.PriceDate, row: engine.InputRow{Table: engine.PricesTable, Date: d.PriceDate}, odds: likely,
		effect:  weight * typicalMove * math.Sqrt(float64(max(1, d.Calendar.Count(date, d.PriceDate)))),
		items:   itemsOf(ids),
		figures: []engine.Figure{figure("names", float64(len(ids))), figure("weight", weight)},
		message: fmt.Sprintf("%d of %d closes are exactly those of %s: %s", len(ids), d.tally.fresh, date, someOf(ids)),
		cause:   "likely an old file under a new date, or a closed market that the securities' calendar lacks",
	}
}

// isRepeated reports whether a position's close already holds the day as part of a repeated file.
func (d *day) isRepeated(p *engine.Position) bool {
	f := d.finding("", RepeatedPrices)
	return f != nil && f.Holds() && slices.Contains(f.Detail.Items, string(p.Security.ID))
}

// mayRepeat reports whether a second source confirms a close, or the security's own
// market is closed, when a vendor may well send its last close again.
func (d *day) mayRepeat(p *engine.Position) bool {
	due, err := d.priceDue(p)
	return err == nil && !due || d.priceAgrees(p)
}
