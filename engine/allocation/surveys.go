package allocation

import (
	"fmt"
	"slices"
	"sort"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// month numbers the calendar months, so that they can be compared and subtracted.
type month int

func monthOf(d calendar.Date) month { return month(12*d.Year() + int(d.Month()) - 1) }

func (m month) String() string { return fmt.Sprintf("%04d-%02d", int(m/12), int(m%12)+1) }

// survey is what a share class reported for one month-end.
type survey struct {
	month    month
	category market.Category
	lines    []market.Allocation
}

// surveysOf returns a share class's surveys up to a day, oldest first. Of two
// in one month the later counts.
func surveysOf(data *market.Data, id market.ID, d calendar.Date) []survey {
	var surveys []survey
	for lines := data.Allocations(id, d); len(lines) > 0; {
		n := sort.Search(len(lines), func(i int) bool { return lines[i].Date > lines[0].Date })
		s := survey{monthOf(lines[0].Date), lines[0].Category, lines[:n]}
		surveys = append(surveys[:len(surveys)-len(since(surveys, s.month))], s)
		lines = lines[n:]
	}
	return surveys
}

// since returns the surveys from a month on.
func since(surveys []survey, first month) []survey {
	return surveys[sort.Search(len(surveys), func(i int) bool { return surveys[i].month >= first }):]
}

// window returns the surveys that are averaged, and the first month-end that
// they should cover. The last of all must be in the category.
func (m *Method) window(all []survey, now month) (surveys []survey, first month) {
	joined := len(all) - 1
	for joined > 0 && all[joined-1].category == all[joined].category {
		joined--
	}
	first = max(all[joined].month, now-month(m.WindowMonths)+1)
	return since(all, first), first
}

// shortfall says why a window's surveys are not enough, or returns "".
func (m *Method) shortfall(surveys []survey, first, now month) string {
	if m.Surveys == Any {
		if recent := max(first, now-month(m.RecentMonths)+1); len(since(surveys, recent)) == 0 {
			return fmt.Sprintf("It has no survey from %s to %s, and needs one.", recent, now)
		}
		return ""
	}
	for gap := first; gap <= now; gap++ {
		if !slices.ContainsFunc(surveys, func(s survey) bool { return s.month == gap }) {
			return fmt.Sprintf("It has no survey for %s: it has %d of the %d months from %s, and needs them all.",
				gap, len(surveys), now-first+1, first)
		}
	}
	return ""
}

// ownHedgeRatio returns a share class's last reported ratio over the hedged
// classes, weighted by their weights.
func (m *Method) ownHedgeRatio(all []survey, now month) (ratio float64, reported bool) {
	for _, s := range slices.Backward(since(all, now-month(m.HedgeMonths)+1)) {
		hedged := 0.0
		total := 0.0
		for _, line := range s.lines {
			if line.HasHedgeRatio && m.class(line.AssetClass).HedgedIndex != "" {
				hedged += float64(line.Weight * line.HedgeRatio)
				total += line.Weight
			}
		}
		if total > 0 {
			return hedged / total, true
		}
	}
	return 0, false
}
