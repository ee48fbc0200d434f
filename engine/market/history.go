package market

import (
	"cmp"
	"slices"

	"example.com/indexflow/calendar"
)

// This file answers the questions that only the checks ask.

// HasReferences reports whether the references table has any row that was read.
func (m *Data) HasReferences() bool { return len(m.references) > 0 }

// HasVolumes reports whether any price that was read has a volume.
func (m *Data) HasVolumes() bool { return m.hasVolumes }

// CapitalActions returns a security's actions dated in (after, through], without
// its ordinary dividends. Unlike Actions it never widens a partial read.
func (m *Data) CapitalActions(id ID, after, through calendar.Date) []Action {
	var found []Action
	for _, a := range within(m.actionsOf(id), after, through) {
		if a.Type != Dividend {
			found = append(found, a)
		}
	}
	return found
}

// HasAcquired reports whether a merger dated in (after, through] names id as the acquirer.
func (m *Data) HasAcquired(id ID, after, through calendar.Date) bool {
	for _, a := range m.exits {
		if a.Effect() == Merges && a.Date > after && a.Date <= through && m.Follow(a.Target, a.Date) == id {
			return true
		}
	}
	return false
}

// RecentShareCounts returns a security's last rows of the shares table at d,
// oldest first. There are at most RowsBefore.
func (m *Data) RecentShareCounts(id ID, d calendar.Date) []ShareCount {
	m.need(d)
	rows := upTo(m.sharesOf(id), d)
	return rows[max(0, len(rows)-RowsBefore):]
}

// RecentDividends returns a security's last ordinary dividends at d, newest
// first. There are at most RowsBefore.
func (m *Data) RecentDividends(id ID, d calendar.Date) []Action {
	m.need(d)
	var found []Action
	for _, a := range slices.Backward(upTo(m.actionsOf(id), d)) {
		if len(found) == RowsBefore {
			break
		}
		if a.Type == Dividend {
			found = append(found, a)
		}
	}
	return found
}

// Ratings returns the analyst's views of a security up to d, by date.
func (m *Data) Ratings(id ID, d calendar.Date) []Rating {
	m.needReviewTables()
	return upTo(m.ratingsOf(id), d)
}

// References returns the independent figures dated from one day through another.
func (m *Data) References(id ID, from, through calendar.Date) []Reference {
	m.need(from)
	return within(m.referencesOf(id), from-1, through)
}

// ListDate returns the date of a universe's list at d, or zero.
func (m *Data) ListDate(u Universe, d calendar.Date) calendar.Date {
	m.need(d)
	m.needReviewTables()
	last, _ := latest(m.listsOf(u), d)
	return last.Date
}

// ETFRows returns the descriptions of one ETF up to d, by date.
func (m *Data) ETFRows(id ID, d calendar.Date) []ETF {
	m.needReviewTables()
	return upTo(m.etfsOf(id), d)
}

// Legs returns the rows of the fx table behind a rate between two whole
// currencies at d: one for a quoted pair, two for a cross, or none.
func (m *Data) Legs(base, quote Currency, d calendar.Date, tenor Tenor, fixing Fixing) []FXQuote {
	rate, ok := m.rate(base, quote, d, tenor, fixing)
	if !ok {
		return nil
	}
	if direct, ok := m.fx.fixed(pairOf(base, quote, tenor, fixing), d); ok && direct.Date == rate.Date {
		return []FXQuote{direct}
	}
	for _, bridge := range m.fx.bridges {
		first, hasFirst := m.fx.fixed(pairOf(bridge, base, tenor, fixing), d)
		second, hasSecond := m.fx.fixed(pairOf(bridge, quote, tenor, fixing), d)
		if hasFirst && hasSecond && min(first.Date, second.Date) == rate.Date {
			return []FXQuote{first, second}
		}
	}
	return nil
}

// QuoteHistory returns the rates of a row's pair, tenor and fixing, dated from
// one day through another, each turned to that row's way round.
func (m *Data) QuoteHistory(like FXQuote, from, through calendar.Date) Prices {
	m.need(from)
	rows := within(m.fx.quotes[pairOf(like.Base, like.Quote, like.Tenor, like.Fixing)], from-1, through)
	history := Prices{Dates: make([]calendar.Date, 0, len(rows)), Closes: make([]float64, 0, len(rows))}
	for i, q := range rows {
		// Of a pair quoted both ways on one day, the last row is the one used.
		if i+1 < len(rows) && rows[i+1].Date == q.Date {
			continue
		}
		if q.Base != like.Base {
			q.Rate = 1 / q.Rate
		}
		history.Dates = append(history.Dates, q.Date)
		history.Closes = append(history.Closes, q.Rate)
	}
	return history
}

// QuotesOn returns a row for each pair, tenor and fixing quoted on a day, in that order.
func (m *Data) QuotesOn(d calendar.Date) []FXQuote {
	m.need(d)
	var found []FXQuote
	for _, rows := range m.fx.quotes {
		if q, ok := latest(rows, d); ok && q.Date == d {
			found = append(found, q)
		}
	}
	slices.SortFunc(found, CompareQuotes)
	return found
}

// CompareQuotes orders rows by pair, then spot before forward, then by fixing and date.
func CompareQuotes(a, b FXQuote) int {
	return cmp.Or(cmp.Compare(a.Base, b.Base), cmp.Compare(a.Quote, b.Quote),
		cmp.Compare(b.Tenor, a.Tenor), cmp.Compare(a.Fixing, b.Fixing), cmp.Compare(a.Date, b.Date))
}
