package income

import (
	"math"
	"slices"
	"strings"

	"example.com/indexflow/engine/holdings"
	"example.com/indexflow/engine/market"
)

func (m *Method) sponsors(etf market.ETF) bool { return strings.EqualFold(etf.Sponsor, m.Sponsor) }

// screenKind drops a fund that is not of a kind that the index holds.
func (r *review) screenKind(f *fund) {
	exit, ended := r.env.Exit(f.ID, r.event, r.cutoff)
	switch {
	case ended:
		f.verdict = holdings.Exited(exit)
	case !r.sponsors(f.ETF):
		f.drop("sponsor", "Its sponsor is %q, not %q.", f.Sponsor, r.Sponsor)
	case r.UCITS && !f.UCITS:
		f.drop("ucits", "It is not UCITS compliant.")
	case slices.Contains(r.Exclude, f.Category):
		f.drop("category", "Its category, %s, is excluded.", f.Category)
	case len(r.Include) > 0 && !slices.Contains(r.Include, f.Category):
		f.drop("category", "Its category, %s, is not among those included.", f.Category)
	case !slices.Contains(groups, f.Group):
		f.drop("group", "Its group, %q, is not equity, fixed-income or alternative.", f.Group)
	}
}

// screenRecord drops a fund that is too young or small, or has paid nothing.
func (r *review) screenRecord(f *fund) {
	latest := r.cutoff.AddMonths(-r.MinHistoryMonths).MonthEnd()
	_, paid := r.env.Market.LastDividend(f.ID, r.cutoff)
	switch {
	case f.Inception > latest:
		f.drop("history", "It began on %s, and %d months of trading need a start by %s.",
			f.Inception, r.MinHistoryMonths, latest)
	case f.AUM < r.MinAUM:
		f.drop("aum", "Its assets of USD %.0f are below %.0f.", f.AUM, r.MinAUM)
	case !paid:
		f.drop("dividends", "It has paid no dividend on or before %s.", r.cutoff)
	case f.Inception.IsZero():
		r.lacks(f, "inception")
	case math.IsNaN(f.AUM):
		r.lacks(f, "aum")
	case math.IsNaN(f.Yield):
		r.lacks(f, "yield")
	case math.IsNaN(f.netYield()):
		r.lacks(f, "fee")
	}
}

// lacks drops a fund whose row has an empty column. It might have been eligible, so
// this raises an alert.
func (r *review) lacks(f *fund, column string) {
	f.drop("missing-data", "Its etfs row of %s has no %s.", f.Date, column)
	r.alert("%s is left out because its etfs row of %s has no %s.", f.ID, f.Date, column)
}

func (r *review) screenVolume(f *fund) {
	from := r.cutoff.MonthStart().AddMonths(1 - r.VolumeMonths)
	shares := 0.0
	days := 0.0
	for _, volume := range r.env.Market.Prices(f.ID, from, r.cutoff).Volumes {
		if !math.IsNaN(volume) {
			shares += volume
			days++
		}
	}
	if days == 0 {
		f.drop("missing-data", "The prices table has no volume for it from %s to %s.", from, r.cutoff)
		r.alert("%s is left out because it has no volume from %s to %s.", f.ID, from, r.cutoff)
		return
	}
	f.figure("mean volume", shares/days)
	if shares/days <= r.MinVolume {
		f.drop("volume", "It traded a mean of %.0f shares a day from %s to %s, and needs more than %.0f.",
			shares/days, from, r.cutoff, r.MinVolume)
	}
}
