package engine

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// Result is what one index produced on one day.
type Result struct {
	Index     IndexID           `json:"index"`
	Date      calendar.Date     `json:"date"`
	Levels    []Level           `json:"levels"`          // of the series that have started
	Stakes    []Stake           `json:"-"`               // see Calculation.ReportStakes
	Close     []Constituent     `json:"close,omitempty"` // as valued, before any review; by ascending id
	Actions   []AppliedAction   `json:"actions,omitempty"`
	Fallbacks []market.Fallback `json:"fallbacks,omitempty"`
	Terms     []Figure          `json:"terms,omitempty"`
	Findings  []Finding         `json:"findings,omitempty"`
	Alerts    []Alert           `json:"alerts,omitempty"`
	Event     *Event            `json:"event,omitempty"`
	Review    *Review           `json:"review,omitempty"`
	// CarriedWeight is the share of the weight that was valued at an earlier day's
	// price. It is zero under the first revision of the rules.
	CarriedWeight float64 `json:"carried_weight,omitempty"`
	// Workings is nil unless Calculation.ReportWorkings asks for them.
	Workings *Workings `json:"workings,omitempty"`
}

// Warnings words the day's findings and alerts, for runs that hold nothing.
func (r *Result) Warnings() []string {
	var all []string
	for _, f := range r.Findings {
		all = append(all, fmt.Sprintf("index %s on %s: %s", r.Index, r.Date, f.Message))
	}
	for _, a := range r.Alerts {
		all = append(all, fmt.Sprintf("index %s on %s: %s", r.Index, r.Date, a.Message))
	}
	return all
}

// Level is the close of one series.
type Level struct {
	Series market.ID `json:"series"`
	Level  float64   `json:"level"`
	Return float64   `json:"return"` // since the previous business day
	// Divisor and MarketValue, which is in the series' currency, give
	// Level = MarketValue / Divisor. Both are zero for a method without them.
	Divisor     float64 `json:"divisor,omitempty"`
	MarketValue float64 `json:"market_value,omitempty"`
	// Linked is the level as it would be had the index never been rebased.
	// Dependent indexes follow it, so a rebase does not move them.
	Linked float64 `json:"linked"`
}

// Holding is a position in index shares.
type Holding struct {
	ID     market.ID `json:"id"`
	Shares float64   `json:"shares"`
}

// Constituent is a valued position. The sum of Price × Rate × Shares is the
// index's market value in its own currency.
type Constituent struct {
	ID       market.ID       `json:"id"`
	Currency market.Currency `json:"currency"`
	Price    float64         `json:"price"`
	Rate     float64         `json:"rate"` // index currency for one unit of Currency
	Shares   float64         `json:"shares"`
	Weight   float64         `json:"weight"`
	Carried  bool            `json:"carried,omitempty"` // there was no price that day

	// The rest is set in Result.Close alone, and not on the base date.
	OpenPrice float64 `json:"open_price,omitempty"` // the previous close after the day's actions
	OpenRate  float64 `json:"open_rate,omitempty"`
	Dividend  float64 `json:"dividend,omitempty"` // ordinary, gross, per share
}

// AppliedAction is a corporate action as it touched the index. A new share
// count has the type ShareChange.
type AppliedAction struct {
	market.Action
	PriceBefore  float64 `json:"price_before"`
	PriceAfter   float64 `json:"price_after"`
	SharesBefore float64 `json:"shares_before"`
	SharesAfter  float64 `json:"shares_after"`
	// The divisors are those of the index's first series.
	DivisorBefore float64 `json:"divisor_before"`
	DivisorAfter  float64 `json:"divisor_after"`
	Note          string  `json:"note,omitempty"`
}

// ShareChange is the type of an AppliedAction that comes from the shares table.
const ShareChange market.ActionType = "share-change"

// Opening is the start of the next business day, as known at a close.
type Opening struct {
	Date         calendar.Date   `json:"date"`
	Constituents []Constituent   `json:"constituents"`
	Actions      []AppliedAction `json:"actions,omitempty"`
	// Levels are unchanged from the close; they carry the opening divisors and
	// market values, in the order of Index.Series.
	Levels []Level `json:"levels"`
}

// Figure is a named, finite number.
type Figure struct {
	Name  string  `json:"name"`
	Value float64 `json:"value"`
}

// AlertKind tells alerts apart.
type AlertKind string

// The alerts that methods raise.
const (
	LevelAtZero   AlertKind = "level-at-zero"
	UnlistedClass AlertKind = "unlisted-class"
	ReviewNotice  AlertKind = "review-notice"
)

// UnusedException is the alert for an exception whose date passes without effect.
const UnusedException AlertKind = "unused-exception"

// Alert is something that a person should know, but that holds nothing.
type Alert struct {
	Kind    AlertKind `json:"kind"`
	Message string    `json:"message"`
}
