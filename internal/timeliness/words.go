package timeliness

import (
	"fmt"
	"math"
	"time"

	"example.com/indexflow/internal/phrase"
)

// Share words the share of days on time. It is rounded down, so that only a clean record reads 100%.
func (f Figures) Share() string {
	if f.Due == 0 {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", math.Floor(1000*float64(f.OnTime)/float64(f.Due))/10)
}

// Delay words a number of seconds, to the minute once it is that long. It is empty for none.
func Delay(seconds int) string {
	delay := time.Duration(seconds) * time.Second
	switch {
	case seconds == 0:
		return ""
	case delay < time.Minute:
		return fmt.Sprintf("%d s", seconds)
	case delay < time.Hour:
		return fmt.Sprintf("%d min", delay/time.Minute)
	default:
		return fmt.Sprintf("%d h %d min", delay/time.Hour, delay%time.Hour/time.Minute)
	}
}

// Summary gives the figures in a few sentences.
func (f Figures) Summary() []string {
	days := "No day was due."
	if f.Due > 0 {
		days = fmt.Sprintf("Of %s due, %d went out on time (%s), with %d late, %d incomplete and %d missed.",
			phrase.Plural(f.Due, "day", "days"), f.OnTime, f.Share(), f.Late, f.Incomplete, f.Missed)
	}
	sentences := []string{days}
	if f.Late > 0 {
		sentences = append(sentences, fmt.Sprintf("The longest delay was %s.", Delay(f.LongestDelay)))
	}
	if f.NoDeadline > 0 {
		sentences = append(sentences,
			fmt.Sprintf("%s published without a deadline.", phrase.Plural(f.NoDeadline, "day was", "days were")))
	}
	holds := "No index was held."
	if f.Holds > 0 {
		holds = fmt.Sprintf("%s on %s needed a person.",
			phrase.Plural(f.Holds, "hold", "holds"), phrase.Plural(f.HeldDays, "day", "days"))
	}
	restatements := "Nothing was restated."
	if f.Restatements > 0 {
		restatements = fmt.Sprintf("%s reissued %s.", phrase.Plural(f.Restatements, "restatement", "restatements"),
			phrase.Plural(f.DaysReissued, "produced day", "produced days"))
	}
	sentences = append(sentences, holds, restatements)
	if f.DeliveriesDue == 0 {
		return append(sentences, "No delivery was due.")
	}
	return append(sentences, fmt.Sprintf(
		"Of %s due, %d arrived on time, with %d late and %d undelivered.",
		phrase.Plural(f.DeliveriesDue, "delivery", "deliveries"), f.DeliveriesOnTime, f.DeliveriesLate, f.Undelivered))
}

// Shortfall says which indexes a day went out without. It is empty if there were none.
func (d Day) Shortfall() string {
	const named = 3
	if len(d.Lacking) == 0 {
		return ""
	}
	return fmt.Sprintf("Went out without %d of %d indexes: %s.",
		len(d.Lacking), d.Indexes, phrase.FirstItems(d.Lacking, named))
}
