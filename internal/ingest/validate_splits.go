package ingest

import (
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/tables"
)

// visibleSplit is the smallest ratio that an ordinary day's move cannot hide.
const visibleSplit = 1.45

// split is a split with the closes on either side of it in one file.
type split struct {
	date          calendar.Date
	ratio         float64
	origin        tables.Origin
	before, after market.Quote
}

// checkSplits looks for vendors' closes that do not move at a split. Some call
// a column Close although they have divided it by later splits, which would
// then count twice.
func (l *load) checkSplits() {
	splits := map[string][]split{}
	for _, in := range l.inputs {
		f := in.frames[tables.Actions]
		for row := range f.Len() {
			at := f.Table.Index
			if ratio := f.Number(at("ratio"), row); f.Text(at("type"), row) == string(market.Split) &&
				max(ratio, 1/ratio) >= visibleSplit {
				id := f.Text(at("id"), row)
				splits[id] = append(splits[id], split{
					date:   f.Date(at("date"), row),
					ratio:  ratio,
					origin: f.Origin(row),
				})
			}
		}
	}
	for _, in := range l.inputs {
		if f := in.frames[tables.Prices]; in.history && f != nil && len(splits) > 0 {
			findCloses(f, splits)
			for _, id := range f.Words(f.Table.Index("id")) {
				for i := range splits[id] {
					in.checkSplit(id, &splits[id][i])
				}
			}
		}
	}
}

func findCloses(f *tables.Frame, splits map[string][]split) {
	date := f.Table.Index("date")
	id := f.Table.Index("id")
	price := f.Table.Index("close")
	for row := range f.Len() {
		own := splits[f.Text(id, row)]
		for i := range own {
			switch s, q := &own[i], (market.Quote{Price: f.Number(price, row), Date: f.Date(date, row)}); {
			case q.Date < s.date && q.Date > s.before.Date:
				s.before = q
			case q.Date >= s.date && (s.after.Date == 0 || q.Date < s.after.Date):
				s.after = q
			}
		}
	}
}

func (in *input) checkSplit(id string, s *split) {
	const nearDays = 7
	before, after := s.before, s.after
	s.before = market.Quote{}
	s.after = market.Quote{} // for the next file
	unmoved := math.Abs(math.Log(before.Price/after.Price)) < math.Abs(math.Log(s.ratio))/4
	if !unmoved || after.Date.Sub(before.Date) > nearDays {
		return
	}
	const cause = "%s splits %g for 1 on %s, yet its close goes from %g to %g, " +
		"so the closes seem adjusted and the split would count twice; get unadjusted closes, or %s"
	if s.origin.File == in.file {
		in.fail(int(s.origin.Line), cause, id, s.ratio, s.date, before.Price, after.Price,
			"give "+setting("actions", "ignore"))
	} else {
		in.warn(0, cause, id, s.ratio, s.date, before.Price, after.Price, "remove the split")
	}
}
