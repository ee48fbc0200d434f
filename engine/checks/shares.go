package checks

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Beyond these ratios a change is seldom an offering or a buyback.
const (
	seldomReal     = 1.45
	hardlyEverReal = 1.9
)

// acquiredWithin is the calendar days by which a count may follow the merger that raised it.
const acquiredWithin = 100

// shareColumn is one of the two figures of the shares table.
type shareColumn struct {
	name  string
	noun  string
	limit float64
	// at returns a row's figure on the share basis of a later day.
	at func(row market.ShareCount, basis calendar.Date) float64
}

// checkShareCounts finds a share count that jumps with no action to explain it.
func checkShareCounts(d *day) error {
	d.checkShareColumn(shareColumn{"shares", "share count", d.limits.Shares.MaxChange, d.restatedCount})
	return nil
}

// checkFloats finds a float that jumps, in an index that floats matter to.
func checkFloats(d *day) error {
	if d.Inputs.Floats {
		float := func(row market.ShareCount, _ calendar.Date) float64 { return row.Float }
		d.checkShareColumn(shareColumn{"float", "float", d.limits.Shares.MaxFloatChange, float})
	}
	return nil
}

// restatedCount takes every rights issue as taken up, which needs no old price.
func (d *day) restatedCount(row market.ShareCount, basis calendar.Date) float64 {
	count := row.Shares
	for _, a := range d.Market.CapitalActions(row.ID, row.Date, basis) {
		count *= a.ShareFactor(math.Inf(1))
	}
	return count
}

// checkShareColumn judges the rows that take effect today: at once for a name that
// the index follows, and otherwise at the review that first reads them.
func (d *day) checkShareColumn(column shareColumn) {
	for _, a := range d.Result.Actions {
		if a.Type == engine.ShareChange {
			d.judgeShares(column, a.ID, d.Previous, d.Date)
		}
	}
	review := d.Result.Review
	if review == nil || !d.Inputs.Shares {
		return
	}
	last := d.lastReview()
	before := cursor(d.Held)
	after := cursor(d.Reviewed)
	for _, c := range review.Decision.Candidates {
		held := before.has(c.ID)
		chosen := after.has(c.ID)
		switch {
		case held && d.FollowsShares:
		case chosen && !held:
			d.judgeShares(column, c.ID, 0, d.Date)
		case chosen:
			d.judgeShares(column, c.ID, last.Date, d.Date)
		default:
			d.judgeShares(column, c.ID, last.Cutoff, review.Event.Cutoff)
		}
	}
}

// judgeShares reports the latest jump among a name's rows dated in (after, through],
// if the last of them has not undone it. A zero after means a new name, whose last
// rows have never been judged.
func (d *day) judgeShares(column shareColumn, id market.ID, after, through calendar.Date) {
	rows := d.Market.RecentShareCounts(id, through)
	for i := len(rows) - 1; i > 0 && rows[i].Date > after; i-- {
		row := rows[i]
		was := column.at(rows[i-1], row.Date)
		is := column.at(row, row.Date)
		if spread(is/was) <= 1+column.limit || is == was {
			continue
		}
		// A row that returns to the level before a jump corrects it.
		if i > 1 && after < rows[i-1].Date && spread(is/column.at(rows[i-2], row.Date)) <= 1+column.limit {
			return
		}
		x := doubt{
			item: string(id), date: row.Date, value: is, lastGood: was, odds: oddsOfJump(is / was),
			row:     engine.InputRow{Table: engine.SharesTable, Date: row.Date, ID: id, Column: column.name},
			effect:  d.weightAtStake(id, is/was),
			figures: []engine.Figure{figure("before", was), figure("after", is)},
			message: fmt.Sprintf("the %s of %s went from %.10g to %.10g on %s, and no action explains it",
				column.noun, id, was, is, row.Date),
			cause: cmp.Or(unitCause(is/was, 0.1), d.splitCause(rows[i-1], row, is/was)),
		}
		// A jump that later rows have repeated for a new name is most likely its history.
		settled := after.IsZero() && i < len(rows)-1
		acquired := is > was && d.Market.HasAcquired(id, row.Date.AddDays(-acquiredWithin), row.Date)
		if (settled || acquired) && spread(is/was) < realFactor {
			return
		}
		d.report(x)
		return
	}
}

func oddsOfJump(ratio float64) odds {
	switch {
	case spread(ratio) > hardlyEverReal:
		return likely
	case spread(ratio) > seldomReal:
		return possible
	}
	return unlikely
}

// splitCause names a split that a new count has missed or counted twice, or returns "".
func (d *day) splitCause(before, row market.ShareCount, ratio float64) string {
	actions := d.Market.CapitalActions(row.ID, before.Date, row.Date)
	i := slices.IndexFunc(actions, func(a market.Action) bool {
		return a.Effect() == market.Rescales && near(spread(ratio), spread(a.Ratio), 0.05)
	})
	if i < 0 || before.Float != row.Float {
		return ""
	}
	return fmt.Sprintf("likely the row is not on the share basis that %s left", describe(actions[i]))
}

// weightAtStake returns how far a name's weight moved when its size was multiplied
// by a ratio. For a name that is out it is the weight that it might have had.
func (d *day) weightAtStake(id market.ID, ratio float64) float64 {
	weight := weightIn(d.Held, id)
	if d.Reviewed != nil {
		if find(d.Reviewed, id) == nil && ratio > 1 {
			return 0
		}
		if find(d.Reviewed, id) == nil || find(d.Held, id) == nil {
			return max(weight, weightIn(d.Reviewed, id), d.smallestWeight()) * (1 - 1/spread(ratio))
		}
		weight = weightIn(d.Reviewed, id)
	}
	without := weight / ratio
	return math.Abs(weight - without/(1-weight+without))
}

func (d *day) smallestWeight() float64 {
	smallest := 1.0
	for _, p := range d.Reviewed {
		smallest = min(smallest, p.Weight)
	}
	return smallest
}
