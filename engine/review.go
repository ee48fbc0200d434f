package engine

import "example.com/indexflow/engine/market"

// Decision is the first half of a review: what was chosen at the cut-off, and
// why. Production stores it, and implements the stored one.
type Decision struct {
	// Picks are the names chosen, best first where there is a rank.
	Picks []Pick `json:"picks"`
	// Reserves take the place of picks that cease to trade before the review,
	// in this order, in methods that replace them.
	Reserves []Pick `json:"reserves,omitempty"`
	// Candidates accounts for everything considered, by ascending id.
	Candidates []Candidate `json:"candidates,omitempty"`
	Steps      []Step      `json:"steps,omitempty"`
	Figures    []Figure    `json:"figures,omitempty"`
	Notes      []string    `json:"notes,omitempty"`
	Alerts     []Alert     `json:"alerts,omitempty"`
	// Override, set by an operator's exception, gives the whole index's weights
	// after the review, by ascending id and summing to 1. No cap applies to it.
	Override []Weight `json:"override,omitempty"`
}

// Pick is a chosen name.
type Pick struct {
	ID market.ID `json:"id"`
	// Value is what the method needs from the cut-off to weight it: a target
	// weight, say, or an annualised dividend.
	Value float64 `json:"value,omitempty"`
}

// Candidate says why a name is in or out.
type Candidate struct {
	ID      market.ID `json:"id"`
	In      bool      `json:"in"`
	Rule    string    `json:"rule"`   // the deciding rule's short name, such as momentum
	Reason  string    `json:"reason"` // one sentence, with the figure and its limit
	Figures []Figure  `json:"figures,omitempty"`
}

// Weight is a share of an index.
type Weight struct {
	ID     market.ID `json:"id"`
	Weight float64   `json:"weight"`
}

// Step holds the weights after one stage of a review, by ascending id.
type Step struct {
	Name    string   `json:"name"`
	Weights []Weight `json:"weights"`
}

// Implementation is the second half of a review: the trade at its day's close.
type Implementation struct {
	Before []Weight `json:"before,omitempty"` // by ascending id
	After  []Weight `json:"after"`            // by ascending id, none of them zero
	Steps  []Step   `json:"steps,omitempty"`
	// Candidates whose fate changed after the cut-off, as by a delisting.
	Candidates []Candidate `json:"candidates,omitempty"`
	Notes      []string    `json:"notes,omitempty"`
}

// Turnover is one-way: half the sum of the absolute changes in weight. It is
// zero for the first review.
func (i *Implementation) Turnover() float64 {
	if len(i.Before) == 0 {
		return 0
	}
	// Both sides sum to 1, so what is bought equals what is sold.
	bought, before := 0.0, i.Before
	for _, w := range i.After {
		for len(before) > 0 && before[0].ID < w.ID {
			before = before[1:]
		}
		if len(before) > 0 && before[0].ID == w.ID {
			w.Weight -= before[0].Weight
		}
		bought += max(0, w.Weight)
	}
	return bought
}

// Review is the record of one review. Implementation is nil until its day.
type Review struct {
	Index          IndexID         `json:"index"`
	Event          Event           `json:"event"`
	Decision       *Decision       `json:"decision"`
	Implementation *Implementation `json:"implementation,omitempty"`
}
