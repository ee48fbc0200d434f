package checks

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// leastNames is the change in a list that is ordinary however short the list is.
const leastNames = 2

// checkMembers finds a list that has lost or gained a large part, at the review that first reads it.
func checkMembers(d *day) error {
	if d.Result.Review == nil {
		return nil
	}
	last := d.lastReview()
	for _, u := range d.Inputs.Universes {
		read := d.Market.ListDate(u, d.Result.Review.Event.Cutoff)
		if read > last.Cutoff {
			d.judgeList(u, read, last.Members[u])
		}
		if later := d.Market.ListDate(u, d.Date); later > read && d.Inputs.LatestMembers {
			d.judgeList(u, later, 0)
		}
	}
	return nil
}

// judgeList compares a list with the one before it, and with the size that the last
// review saw, if that is known: a short list may have been sent twice since.
func (d *day) judgeList(u market.Universe, date calendar.Date, lastSize int) {
	now := d.tradingMembers(u, date, date)
	before := d.tradingMembers(u, date-1, date)
	if len(before) == 0 {
		return
	}
	lost := without(before, now)
	gained := without(now, before)
	limits := d.limits.Members
	resized := func(was int) bool {
		return math.Abs(float64(len(now)-was)) > max(leastNames, limits.MaxChange*float64(was))
	}
	replaced := float64(len(lost)) > max(leastNames, limits.MaxReplaced*float64(len(before)))
	x := doubt{
		item: string(u), date: date, value: float64(len(now)), odds: likely,
		row: engine.InputRow{Table: engine.MembersTable, Date: date, Universe: u},
		figures: []engine.Figure{
			figure("names", float64(len(now))), figure("lost", float64(len(lost))),
			figure("gained", float64(len(gained))),
		},
	}
	switch {
	case lastSize > 0 && !replaced && resized(len(before)) && !resized(lastSize) && d.tradesNone(lost, gained):
		return // it corrects a list that no review has read
	case replaced || resized(len(before)):
		x.message = fmt.Sprintf("the list of %s on %s has %d names, having lost %d and gained %d",
			u, date, len(now), len(lost), len(gained))
		x.effect = d.tradedWeight(lost, gained)
	case lastSize > 0 && resized(lastSize) && spread(float64(len(now))/float64(lastSize)) > seldomReal:
		x.message = fmt.Sprintf("the list of %s on %s has %d names, and had %d at the last review",
			u, date, len(now), lastSize)
		x.effect = d.Result.Review.Implementation.Turnover()
	default:
		return
	}
	if len(gained) == 0 && len(lost) > 0 {
		x.cause = "likely a file cut short, or changes sent in place of the whole list"
	}
	d.report(x)
}

// tradingMembers returns a universe's list at a date, if there is one, without the
// names that had ceased to trade by another.
func (d *day) tradingMembers(u market.Universe, at, trading calendar.Date) []market.ID {
	ids, err := d.Market.Members(u, at)
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(ids, func(id market.ID) bool {
		_, gone := d.Market.Exit(id, trading)
		return gone
	})
}

// without returns the ids that are not among others, which ascend.
func without(ids, others []market.ID) []market.ID {
	return slices.DeleteFunc(slices.Clone(ids), func(id market.ID) bool {
		_, found := slices.BinarySearch(others, id)
		return found
	})
}

// tradedWeight returns the weight that a list's changes sold or bought, whichever is more.
func (d *day) tradedWeight(lost, gained []market.ID) float64 {
	sold, bought := 0.0, 0.0
	for _, id := range lost {
		sold += weightIn(d.Held, id)
	}
	for _, id := range gained {
		if find(d.Held, id) == nil {
			bought += weightIn(d.Reviewed, id)
		}
	}
	return max(sold, bought)
}

func (d *day) tradesNone(lost, gained []market.ID) bool { return d.tradedWeight(lost, gained) == 0 }
