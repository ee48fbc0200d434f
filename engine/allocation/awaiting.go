package allocation

import (
	"fmt"
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Awaiting says which category still lacks too many of the cut-off's surveys.
func (m *Method) Awaiting(env engine.Env, event engine.Event) string {
	if event.Kind != engine.Reconstitution || m.MinReported == 0 {
		return ""
	}
	for _, category := range append([]market.Category{m.Category}, m.hedgeCategories()...) {
		due, missing, known := m.turnout(env.Market, category, event.Cutoff)
		if !known && category == m.Category {
			return fmt.Sprintf("surveys of category %s up to %s: the funds and allocations tables have none",
				category, event.Cutoff)
		}
		if in := due - len(missing); in > 0 {
			missing = m.withoutClosed(env.Market, category, event, missing, in)
			due = in + len(missing)
		}
		needed := math.Ceil(float64(m.MinReported*float64(due)) - tolerance)
		if m.Surveys == Any {
			// Few annual reports are due in any one month, and a fund that has closed never sends its own.
			needed = math.Floor(float64(m.MinReported*float64(due)) + tolerance)
		}
		if in := due - len(missing); float64(in) < needed {
			return fmt.Sprintf("the surveys of %s for category %s: %d of the %d due are in, "+
				"and min_reported needs %g (first missing: %s)",
				event.Cutoff, category, in, due, needed, missing[0])
		}
	}
	return ""
}

// turnout counts the share classes due to report for the cut-off's month, and
// lists those that have not. A class is due if its rhythm of reports lands on
// that month, unless it has already let pass a month that others reported for.
// known is false if the category has no surveys at all.
func (m *Method) turnout(
	data *market.Data, category market.Category, cutoff calendar.Date,
) (due int, missing []market.ID, known bool) {
	type reporter struct {
		id          market.ID
		last, every month
		in          bool
	}
	var reporters []reporter
	now := monthOf(cutoff)
	newest := month(0)
	for _, f := range data.Funds() {
		all := surveysOf(data, f.ID, cutoff)
		earlier := all[:len(all)-len(since(all, now))]
		if !f.OpenEnd || !f.Surveyed || len(all) == 0 {
			continue
		}
		known = known || all[len(all)-1].category == category
		if n := len(earlier); n > 0 && earlier[n-1].category == category {
			reporters = append(reporters, reporter{f.ID, earlier[n-1].month, m.rhythm(earlier), n < len(all)})
			newest = max(newest, earlier[n-1].month)
		}
	}
	for _, r := range reporters {
		if r.every > 0 && r.last+r.every > newest && (now-r.last)%r.every == 0 {
			due++
			if !r.in {
				missing = append(missing, r.id)
			}
		}
	}
	return due, missing, known
}

// withoutClosed ends the wait for share classes that have stopped reporting.
// They can be told from late ones once a later month's surveys are in, for about
// as many classes as reported on time, and theirs are not among them.
func (m *Method) withoutClosed(
	data *market.Data, category market.Category, event engine.Event, missing []market.ID, onTime int,
) []market.ID {
	later := map[market.ID]bool{}
	for _, f := range data.Funds() {
		lines := data.Allocations(f.ID, event.Implementation)
		if n := len(lines); n > 0 && lines[n-1].Date > event.Cutoff && lines[n-1].Category == category {
			later[f.ID] = true
		}
	}
	if float64(len(later)) < m.MinReported*float64(onTime) {
		return missing
	}
	return slices.DeleteFunc(missing, func(id market.ID) bool { return !later[id] })
}

// rhythm returns the months between a share class's last three surveys, or zero
// if they differ. A lone survey is taken for an annual report.
func (m *Method) rhythm(surveys []survey) month {
	n := len(surveys)
	switch {
	case m.Surveys != Any:
		return 1
	case n == 1:
		return 12
	}
	gap := surveys[n-1].month - surveys[n-2].month
	if n > 2 && surveys[n-2].month-surveys[n-3].month != gap {
		return 0
	}
	return gap
}
