package checks

import (
	"fmt"
	"slices"

	"example.com/indexflow/engine"
)

const (
	// minReviews is the fewest past reviews of a kind that turnover is judged by.
	minReviews = 3
	// A review must pass the highest of the past by these too, however low that was.
	turnoverMargin = 0.2
	weightMargin   = 0.05
)

// reviewIsOwn reports whether today's review is the rules' own work on inputs that
// are not already in doubt, under the settings of the one before.
func (d *day) reviewIsOwn() bool {
	review := d.Result.Review
	if review == nil || d.IsBase() || review.Decision.Override != nil {
		return false
	}
	since := d.lastReview().Date
	if past := d.pastReviews(review.Event.Kind); len(past) > 0 {
		since = past[len(past)-1].Date
	}
	changed := slices.ContainsFunc(d.Index.Changes, func(c engine.Change) bool {
		return c.From > since && c.From <= d.Date
	})
	blamed := slices.ContainsFunc(d.Result.Findings, func(f engine.Finding) bool {
		return f.Holds() && (family(f.Check) == engine.LargeMove || slices.Contains(reviewCauses, f.Check))
	})
	return !changed && !blamed
}

// reviewCauses are the checks whose findings account for an odd review.
var reviewCauses = []engine.Check{SharesJump, FloatJump, MembersChange, FairValue, FundYield, FundSize, SurveyTotal}

// checkTurnover finds a review that trades far more than the index's recent ones.
func checkTurnover(d *day) error {
	if !d.reviewIsOwn() {
		return nil
	}
	past := d.pastReviews(d.Result.Review.Event.Kind)
	highest := 0.0
	for _, r := range past {
		highest = max(highest, r.Turnover)
	}
	turnover := d.Result.Review.Implementation.Turnover()
	// In a short index, swapping two names is ordinary and trades a great deal.
	margin := max(turnoverMargin, leastNames/float64(max(1, len(d.Reviewed))))
	if len(past) < minReviews || turnover <= max(d.limits.Reviews.MaxPastRatio*highest, highest+margin) {
		return nil
	}
	d.report(doubt{
		item: string(d.Index.ID), value: turnover, odds: unlikely, effect: turnover - highest,
		figures: []engine.Figure{figure("turnover", turnover), figure("highest before", highest)},
		message: fmt.Sprintf("the review trades %.1f%% of the index, and none of the last %d traded over %.1f%%",
			100*turnover, len(past), 100*highest),
	})
	return nil
}

// checkReviewWeights finds a review that gives one name far more than any has had.
func checkReviewWeights(d *day) error {
	if !d.reviewIsOwn() || len(d.Held) == 0 {
		return nil
	}
	highest := largestWeight(d.Held)
	for _, r := range d.Memory.Reviews {
		highest = max(highest, r.Largest)
	}
	for _, p := range d.Reviewed {
		if p.Weight <= max(d.limits.Reviews.MaxPastRatio*highest, highest+weightMargin) {
			continue
		}
		d.report(doubt{
			item: string(p.Security.ID), odds: unlikely, effect: p.Weight - highest,
			figures: []engine.Figure{figure("weight", p.Weight), figure("highest before", highest)},
			message: fmt.Sprintf("the review gives %s %.1f%%, and no name has lately had over %.1f%%",
				p.Security.ID, 100*p.Weight, 100*highest),
			cause: "likely its share count, price or currency is wrong",
		})
	}
	return nil
}

func largestWeight(positions []engine.Position) float64 {
	largest := 0.0
	for _, p := range positions {
		largest = max(largest, p.Weight)
	}
	return largest
}
