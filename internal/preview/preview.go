// Package preview compares two sets of rulebooks: their settings, and what they make of the same data.
// It does no I/O.
package preview

import (
	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// Preview is what applying some rulebook files would change.
type Preview struct {
	Rulebooks []Rulebook `json:"rulebooks"`
	Settings  []Setting  `json:"settings"`
	// History runs the rules as they are written. It is nil if no index's rules change.
	History *Comparison `json:"history"`
	// Ahead runs the last settings of each index from its base date, as if they had always been in
	// force. It is nil unless there is a change dated ahead, which History cannot show.
	Ahead *Comparison `json:"ahead"`
}

// Result says what apply would do with a file.
type Result string

// The results.
const (
	Unchanged     Result = "unchanged"
	WouldStore    Result = "would-be-stored"
	NeedsApproval Result = "would-await-approval"
)

// Rulebook is one previewed file.
type Rulebook struct {
	ID model.RulebookID `json:"rulebook"`
	// Version is the number that the file would have.
	Version  int      `json:"version"`
	Result   Result   `json:"result"`
	Warnings []string `json:"warnings"`
}

// Setting is one key whose value would change. An empty value is one that is not set.
type Setting struct {
	Rulebook model.RulebookID `json:"rulebook"`
	// Index is empty for a key of the whole rulebook.
	Index engine.IndexID `json:"index"`
	Key   string         `json:"setting"`
	Old   string         `json:"old"`
	New   string         `json:"new"`
	// Effective is the first day that would be produced with the new value. It is zero if
	// the value concerns only days already produced, which only a restatement changes.
	Effective calendar.Date `json:"effective"`
	// FirstReview is the day of the first review or hedge roll under a method's new value, if one is coming.
	FirstReview calendar.Date `json:"first_review"`
}

// Comparison is the old and the new rules, each run from the base dates over the stored data.
type Comparison struct {
	// Through is the last day of the runs. It is zero if there is no data to run on.
	Through calendar.Date `json:"through"`
	// Series has those that differ, and Same counts those that were run and do not.
	Series []Series `json:"series"`
	Same   int      `json:"same"`
	// Holdings has the indexes that would hold other securities after the last close.
	Holdings []Holdings `json:"holdings"`
	// Problems says what could not be calculated.
	Problems []string `json:"problems"`
}

// Series is one series under both sets of rules.
type Series struct {
	Rulebook        model.RulebookID `json:"rulebook"`
	Index           engine.IndexID   `json:"index"`
	ID              market.ID        `json:"series"`
	FirstDifference calendar.Date    `json:"first_difference"`
	// Old is nil for a series that would be added, and New for one that would go or cannot be calculated.
	Old *Figures `json:"old"`
	New *Figures `json:"new"`
	// TrackingDifference is the new return less the old. TrackingError is the annualised standard
	// deviation of the daily differences. Both are over the days that the two have in common.
	TrackingDifference float64 `json:"tracking_difference"`
	TrackingError      float64 `json:"tracking_error"`
}

// Figures sum up one run of a series. Proportions are fractions.
type Figures struct {
	From    calendar.Date `json:"from"`
	Through calendar.Date `json:"through"`
	Level   float64       `json:"level"`
	// Return is over the whole run. Volatility is annualised, from daily returns.
	Return     float64 `json:"return"`
	Volatility float64 `json:"volatility"`
	// Turnover is one-way, summed over the index's reviews.
	Turnover float64 `json:"turnover"`
	// Points has every day, for charts.
	Points []Point `json:"-"`
}

// Point is one day of a series.
type Point struct {
	Date          calendar.Date
	Level, Return float64
}

// Holdings is how an index's constituents differ between the runs.
type Holdings struct {
	Index     engine.IndexID `json:"index"`
	Additions []market.ID    `json:"additions"`
	Deletions []market.ID    `json:"deletions"`
}
