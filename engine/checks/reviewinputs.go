package checks

import (
	"fmt"
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const (
	// maxFairValueStep is the ratio beyond which an analyst seldom revises a fair value.
	maxFairValueStep = 2.5
	// A yield is out of scale at this ratio to the one before, if either reaches leastYield.
	maxYieldStep = 5
	leastYield   = 0.02
	// surveyMonths is how many surveys a fund's average usually has.
	surveyMonths = 36
)

// candidates returns what today's review considered, if it reads a table.
func (d *day) candidates(reads bool) []engine.Candidate {
	if d.Result.Review == nil || !reads {
		return nil
	}
	return d.Result.Review.Decision.Candidates
}

// firstCounts reports whether a row first bears on the index at this review: it is
// new since the last, or its name is.
func (d *day) firstCounts(id market.ID, date calendar.Date) bool {
	return date > d.lastReview().Cutoff || find(d.Held, id) == nil && find(d.Reviewed, id) != nil
}

// stake returns the odds and the weight of an error about a candidate. One that is
// out, and was, might have been in.
func (d *day) stake(id market.ID) (odds, float64) {
	if weight := max(weightIn(d.Held, id), weightIn(d.Reviewed, id)); weight > 0 {
		return likely, weight
	}
	return unlikely, d.smallestWeight()
}

// checkFairValues finds a fair value that is out of scale with the price, or with the one before.
func checkFairValues(d *day) error {
	for _, c := range d.candidates(d.Inputs.Ratings) {
		cutoff := d.Result.Review.Event.Cutoff
		rows := d.Market.Ratings(c.ID, cutoff)
		quote, err := d.Market.Price(c.ID, cutoff)
		if len(rows) == 0 || err != nil {
			continue
		}
		row := rows[len(rows)-1]
		if row.FairValue == 0 || !d.firstCounts(c.ID, row.Date) {
			continue
		}
		price := quote.Price * d.Market.SplitFactor(c.ID, row.Date, cutoff)
		was := 0.0
		if len(rows) > 1 {
			before := rows[len(rows)-2]
			was = before.FairValue / d.Market.SplitFactor(c.ID, before.Date, row.Date)
		}
		toPrice := spread(row.FairValue / price)
		jumped := was > 0 && spread(row.FairValue/was) > maxFairValueStep && toPrice > spread(was/price)
		if !jumped && toPrice <= d.limits.Reviews.MaxFairValueRatio {
			continue
		}
		x := doubt{
			item: string(c.ID), date: row.Date, value: row.FairValue, lastGood: was,
			row:     engine.InputRow{Table: engine.RatingsTable, Date: row.Date, ID: c.ID, Column: "fair_value"},
			figures: []engine.Figure{figure("price", price), figure("before", was)},
			message: fmt.Sprintf("the fair value of %s on %s is %.6g, against a price of %.6g",
				c.ID, row.Date, row.FairValue, price),
			cause: unitCause(row.FairValue/price, 0.4),
		}
		x.odds, x.effect = d.stake(c.ID)
		if x.odds != likely && row.Moat != market.WideMoat {
			x.odds = notable
		}
		d.report(x)
	}
	return nil
}

// eachFund calls judge with each candidate's row of the etfs table that first counts
// today, and the row before it, which is zero if there is none.
func (d *day) eachFund(judge func(before, row market.ETF)) {
	for _, c := range d.candidates(d.Inputs.ETFs) {
		rows := d.Market.ETFRows(c.ID, d.Result.Review.Event.Cutoff)
		n := len(rows)
		if n == 0 || !d.firstCounts(c.ID, rows[n-1].Date) {
			continue
		}
		var before market.ETF
		if n > 1 {
			before = rows[n-2]
		}
		judge(before, rows[n-1])
	}
}

func (d *day) fundDoubt(row market.ETF, column string, was, is float64) doubt {
	x := doubt{
		item: string(row.ID), date: row.Date, value: is, lastGood: was,
		row:     engine.InputRow{Table: engine.ETFsTable, Date: row.Date, ID: row.ID, Column: column},
		figures: []engine.Figure{figure("before", was), figure("after", is)},
		message: fmt.Sprintf("the %s of %s on %s is %.6g", column, row.ID, row.Date, is),
	}
	if was > 0 {
		x.message += fmt.Sprintf(", and was %.6g", was)
		x.cause = unitCause(is/was, 0.3)
	}
	x.odds, x.effect = d.stake(row.ID)
	return x
}

// checkFundYields finds a yield that is out of scale, by itself or with the one before.
func checkFundYields(d *day) error {
	limit := d.limits.Reviews.MaxYield
	d.eachFund(func(before, row market.ETF) {
		comparable := before.Yield > 0 && before.Yield <= limit && max(before.Yield, row.Yield) >= leastYield
		if row.Yield > limit || comparable && row.Yield >= 0 && spread(row.Yield/before.Yield) > maxYieldStep {
			d.report(d.fundDoubt(row, "yield", before.Yield, row.Yield))
		}
	})
	return nil
}

// checkFundSizes finds assets that are out of scale with the ones before.
func checkFundSizes(d *day) error {
	d.eachFund(func(before, row market.ETF) {
		if before.AUM > 0 && spread(row.AUM/before.AUM) > d.limits.Reviews.MaxSizeRatio {
			d.report(d.fundDoubt(row, "aum", before.AUM, row.AUM))
		}
	})
	return nil
}

// checkSurveys finds a survey whose weights are far from adding up to 1.
func checkSurveys(d *day) error {
	candidates := d.candidates(d.Inputs.Surveys)
	if len(candidates) == 0 || d.Result.Review.Event.Kind != engine.Reconstitution {
		return nil
	}
	cutoff := d.Result.Review.Event.Cutoff
	after := cutoff.AddMonths(-surveyMonths)
	if past := d.pastReviews(engine.Reconstitution); len(past) > 0 {
		after = past[len(past)-1].Cutoff
	}
	counted := 0
	for _, c := range candidates {
		if c.In {
			counted++
		}
	}
	for _, c := range candidates {
		totals := surveyTotals(d.Market.Allocations(c.ID, cutoff))
		for _, s := range totals {
			gap := math.Abs(s.total - 1)
			if s.date <= after || gap <= d.limits.Reviews.MaxSurveyGap {
				continue
			}
			// A fund that the survey made an outlier is lost from the mean altogether.
			share := min(gap/float64(min(len(totals), surveyMonths)), 1)
			x := doubt{
				item: string(c.ID), date: s.date, value: s.total, odds: possible,
				effect:  share / float64(max(counted, 1)),
				row:     engine.InputRow{Table: engine.AllocationsTable, Date: s.date, ID: c.ID},
				figures: []engine.Figure{figure("total", s.total)},
				message: fmt.Sprintf("the survey of %s for %s sums to %.4g, not 1", c.ID, s.date, s.total),
				cause:   unitCause(s.total, 0.1),
			}
			if c.In {
				x.odds = likely
			}
			d.report(x)
		}
	}
	return nil
}

type surveyTotal struct {
	date  calendar.Date
	total float64
}

func surveyTotals(lines []market.Allocation) []surveyTotal {
	var totals []surveyTotal
	for _, line := range lines {
		if len(totals) == 0 || totals[len(totals)-1].date != line.Date {
			totals = append(totals, surveyTotal{date: line.Date})
		}
		totals[len(totals)-1].total += line.Weight
	}
	return totals
}
