package publish

import (
	"cmp"
	"maps"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
)

// Named gathers the ids that a day's files name. Some are series or rates, and not securities.
type Named map[market.ID]bool

// Add notes those of one index.
func (n Named) Add(s *DailySnapshot) {
	n.addConstituents(s.Close, nil)
	n.addApplied(s.Actions)
	if s.Opening != nil {
		n.addConstituents(s.Opening.Constituents, s.Close)
		n.addApplied(s.Opening.Actions)
	}
	for _, a := range s.Announced {
		n.addAction(a)
	}
	for _, f := range s.Findings {
		n[market.ID(f.Item)] = true
	}
	n.addReview(s.Review)
	for _, p := range s.Pending {
		n.addConstituents(p.Portfolio, s.Close)
		n.addReview(p.Report)
	}
	if s.Workings != nil {
		n[s.Workings.Overlay.Underlying] = true
	}
}

// addConstituents passes over the rows that repeat a list already added, as most do.
func (n Named) addConstituents(list, added []engine.Constituent) {
	for i := range list {
		if id := list[i].ID; (i >= len(added) || added[i].ID != id) && !n[id] {
			n[id] = true
		}
	}
}

func (n Named) addApplied(actions []engine.AppliedAction) {
	for i := range actions {
		n.addAction(actions[i].Action)
	}
}

func (n Named) addAction(a market.Action) {
	n[a.ID] = true
	n[a.Target] = true
}

func (n Named) addReview(review *engine.Review) {
	if review == nil {
		return
	}
	if d := review.Decision; d != nil {
		n.addCandidates(d.Candidates)
		n.addWeights(d.Override)
		for _, pick := range slices.Concat(d.Picks, d.Reserves) {
			n[pick.ID] = true
		}
	}
	if done := review.Implementation; done != nil {
		n.addCandidates(done.Candidates)
		n.addWeights(done.Before)
		n.addWeights(done.After)
	}
}

func (n Named) addCandidates(candidates []engine.Candidate) {
	for _, c := range candidates {
		n[c.ID] = true
	}
}

func (n Named) addWeights(weights []engine.Weight) {
	for _, w := range weights {
		n[w.ID] = true
	}
}

// AddAnnouncements notes the items of notices.csv.
func (n Named) AddAnnouncements(announcements []Announcement) {
	for _, a := range announcements {
		n[market.ID(a.Item)] = true
	}
}

// Descriptions is what the inputs say about some securities.
type Descriptions struct {
	// Rows has each id's by date. It includes the ids that Renames gave up.
	Rows map[market.ID][]model.Security
	// Renames are by date.
	Renames []market.Action
}

// SecuritiesFile describes the named securities as they are on a day.
func SecuritiesFile(date calendar.Date, named Named, known Descriptions) File {
	renames := map[market.ID]market.Action{}
	for _, rename := range known.Renames {
		renames[rename.Target] = rename
	}
	table := NewCSV("securities.csv", "date,id,name,currency,country,sector,isin,sedol,cusip,figi,ticker,exchange")
	for _, id := range slices.Sorted(maps.Keys(named)) {
		s := describe(known.Rows, renames, id, date, calendar.Last)
		if s.Currency == "" { // Every security has one.
			continue
		}
		table.Date(date).Text(string(id)).Text(s.Name).Text(string(s.Currency)).Text(string(s.Country)).
			Text(string(s.Sector)).Text(s.ISIN).Text(s.SEDOL).Text(s.CUSIP).Text(s.FIGI).Text(s.Ticker).
			Text(s.Exchange).End()
	}
	return table.File()
}

// describe returns an id's row on a day. What the row leaves empty stays as it was before a rename
// dated up to renamedBy, as it does for the engine. Identifiers do not, since a rename may change them.
func describe(
	rows map[market.ID][]model.Security, renames map[market.ID]market.Action, id market.ID,
	date, renamedBy calendar.Date,
) model.Security {
	var s model.Security
	for i, row := range rows[id] {
		if i == 0 || row.From <= date {
			s = row
		}
	}
	rename, renamed := renames[id]
	if !renamed || rename.Date > renamedBy {
		return s
	}
	old := describe(rows, renames, rename.ID, min(date, rename.Date-1), rename.Date-1)
	s.Currency = cmp.Or(s.Currency, old.Currency)
	s.Name = cmp.Or(s.Name, old.Name)
	s.Country = cmp.Or(s.Country, old.Country)
	s.Sector = cmp.Or(s.Sector, old.Sector)
	return s
}
