package checks

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Evidence is what a person looks at to decide on a finding. Any part may be empty.
type Evidence struct {
	// Subject says what History shows, such as "close" or "share count".
	Subject string `json:"subject"`
	// History is the item's recent figures as they were sent, up to the finding's date.
	History []Point `json:"history,omitempty"`
	// Peers is the path of a price that started with History and then made the
	// peers' median move each day.
	Peers []Point `json:"peers,omitempty"`
	// References are the second source's figures for the item.
	References []Point `json:"references,omitempty"`
}

// Point is one dated figure.
type Point struct {
	Date  calendar.Date `json:"date"`
	Value float64       `json:"value"`
}

// EvidenceFor gathers the evidence on a finding. The peers are the securities to
// compare a price with, such as an index's holdings. It reads from [LookBack] days
// before the finding's date, and the review tables for a finding about them.
func EvidenceFor(m *market.Data, f engine.Finding, peers []market.ID) Evidence {
	row := priceRow(market.ID(f.Item), f.Date)
	if f.Detail != nil && f.Detail.Row.Table != "" {
		row = f.Detail.Row
	}
	from := f.Date.AddDays(-LookBack)
	switch row.Table {
	case engine.PricesTable, engine.ReferencesTable:
		return priceEvidence(m, row.ID, f.Date, peers)
	case engine.ActionsTable:
		if f.Check == DividendSize || f.Check == RepeatedAction && row.Action == market.Dividend {
			dividends := m.RecentDividends(row.ID, row.Date)
			slices.Reverse(dividends)
			return evidenceOf("dividend", dividends, func(a market.Action) Point { return Point{a.Date, a.Amount} })
		}
		return priceEvidence(m, row.ID, f.Date, peers)
	case engine.SharesTable:
		return evidenceOf(row.Column, m.RecentShareCounts(row.ID, row.Date), func(r market.ShareCount) Point {
			if row.Column == "float" {
				return Point{r.Date, r.Float}
			}
			return Point{r.Date, r.Shares}
		})
	case engine.MembersTable:
		dates := slices.Concat([]calendar.Date{from}, m.MemberDates(row.Universe, from, row.Date))
		return evidenceOf("names", dates, func(d calendar.Date) Point {
			ids, _ := m.Members(row.Universe, d) // before its first list a universe is empty
			return Point{d, float64(len(ids))}
		})
	case engine.FXTable:
		like := market.FXQuote{Base: row.Base, Quote: row.Quote, Tenor: row.Tenor, Fixing: row.Fixing}
		return Evidence{Subject: "rate", History: points(m.QuoteHistory(like, from, f.Date))}
	case engine.RatesTable:
		return evidenceOf("rate", m.CashRates(row.ID, from, f.Date), func(r market.CashRate) Point {
			return Point{r.Date, r.Percent}
		})
	case engine.RatingsTable:
		return evidenceOf("fair value", lastRows(m.Ratings(row.ID, row.Date)), func(r market.Rating) Point {
			return Point{r.Date, r.FairValue}
		})
	case engine.ETFsTable:
		return evidenceOf(row.Column, lastRows(m.ETFRows(row.ID, row.Date)), func(r market.ETF) Point {
			if row.Column == "aum" {
				return Point{r.Date, r.AUM}
			}
			return Point{r.Date, r.Yield}
		})
	case engine.AllocationsTable:
		totals := lastRows(surveyTotals(m.Allocations(row.ID, row.Date)))
		return evidenceOf("sum of weights", totals, func(s surveyTotal) Point { return Point{s.date, s.total} })
	}
	return Evidence{}
}

func lastRows[R any](rows []R) []R {
	const shown = 12
	return rows[max(0, len(rows)-shown):]
}

func evidenceOf[R any](subject string, rows []R, point func(R) Point) Evidence {
	e := Evidence{Subject: subject}
	for _, r := range rows {
		if p := point(r); p.Value == finite(p.Value) {
			e.History = append(e.History, p)
		}
	}
	return e
}

func points(p market.Prices) []Point {
	var all []Point
	for i, d := range p.Dates {
		all = append(all, Point{d, p.Closes[i]})
	}
	return all
}

// priceEvidence shows a security's closes. For a finding about a whole file, which
// names none, the peers' path starts at 100.
func priceEvidence(m *market.Data, id market.ID, date calendar.Date, peers []market.ID) Evidence {
	from := date.AddDays(-LookBack)
	e := Evidence{Subject: "close", History: points(m.Prices(id, from, date))}
	for _, r := range m.References(id, from, date) {
		e.References = append(e.References, Point{r.Date, r.Value})
	}
	start := Point{from, 100}
	if len(e.History) > 0 {
		start = e.History[0]
	}
	moves := map[calendar.Date][]float64{}
	for _, peer := range peers {
		p := m.Prices(peer, start.Date, date)
		for i := 1; i < len(p.Dates) && peer != id; i++ {
			ratio := p.Closes[i] / p.Closes[i-1] * m.SplitFactor(peer, p.Dates[i-1], p.Dates[i])
			moves[p.Dates[i]] = append(moves[p.Dates[i]], finite(ratio))
		}
	}
	if len(moves) == 0 {
		return e
	}
	e.Peers = []Point{start}
	for d := start.Date + 1; d <= date; d++ {
		if len(moves[d]) > 0 {
			e.Peers = append(e.Peers, Point{d, e.Peers[len(e.Peers)-1].Value * median(moves[d])})
		}
	}
	return e
}
