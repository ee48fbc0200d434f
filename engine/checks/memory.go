package checks

import (
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

const (
	// keptReviews is how many reviews of each kind are remembered.
	keptReviews = 8
	// unknownGap is the calendar days taken to have passed since a review that is not remembered.
	unknownGap = 95
)

// lastReview returns the review before today's. Without a memory of one, as at the
// base date or after an upgrade, it supposes one a quarter earlier.
func (d *day) lastReview() engine.PastReview {
	if n := len(d.Memory.Reviews); n > 0 {
		return d.Memory.Reviews[n-1]
	}
	cutoff := d.Result.Review.Event.Cutoff
	return engine.PastReview{Cutoff: cutoff.AddDays(-unknownGap), Date: d.Date.AddDays(-unknownGap)}
}

// pastReviews returns the remembered reviews of a kind, oldest first.
func (d *day) pastReviews(kind engine.EventKind) []engine.PastReview {
	return slices.DeleteFunc(slices.Clone(d.Memory.Reviews), func(r engine.PastReview) bool { return r.Kind != kind })
}

// remember keeps what later days need of this one.
func (d *day) remember() {
	// A frozen price that is missing for a day, or ignores a dividend, has not thawed.
	for _, known := range d.Memory.Frozen {
		p := d.position(market.ID(known.Item))
		if p == nil || !p.Carried && p.Price == p.Expected {
			continue
		}
		if previous, _ := d.Market.LastClose(p.Security.ID, d.before); p.Carried || previous.Price == p.Price {
			d.frozen = append(d.frozen, known)
		}
	}
	d.Memory.Frozen = d.frozen
	review := d.Result.Review
	if review == nil {
		return
	}
	today := engine.PastReview{
		Kind: review.Event.Kind, Cutoff: review.Event.Cutoff, Date: d.Date,
		Turnover: review.Implementation.Turnover(), Largest: largestWeight(d.Reviewed),
	}
	for _, u := range d.Inputs.Universes {
		if today.Members == nil {
			today.Members = map[market.Universe]int{}
		}
		today.Members[u] = len(d.tradingMembers(u, today.Cutoff, today.Cutoff))
	}
	reviews := d.Memory.Reviews
	if len(d.pastReviews(today.Kind)) >= keptReviews {
		oldest := slices.IndexFunc(reviews, func(r engine.PastReview) bool { return r.Kind == today.Kind })
		reviews = slices.Delete(reviews, oldest, oldest+1)
	}
	for i := range reviews {
		reviews[i].Members = nil // only the last review's are read
	}
	d.Memory.Reviews = append(reviews, today)
}
