package ingest

import (
	"math"
	"strconv"

	"example.com/indexflow/internal/tables"
)

// restoreCloses multiplies each close, and divides each volume, by the later splits that it was adjusted for.
func (in *input) restoreCloses(splits splitsByID) {
	f := in.frames[tables.Prices]
	date := f.Table.Index("date")
	id := f.Table.Index("id")
	price := f.Table.Index("close")
	volume := f.Table.Index("volume")
	restored := 0
	for row := range f.Len() {
		factor := 1.0
		for _, s := range splits[f.Text(id, row)] {
			if s.divided && s.date > f.Date(date, row) {
				factor *= s.ratio
			}
		}
		if factor != 1 {
			f.SetNumber(price, row, tidy(f.Number(price, row)*factor))
			f.SetNumber(volume, row, math.Round(f.Number(volume, row)/factor))
			restored++
		}
	}
	in.noteRestored(restored, "close")
}

// restoreDividends does the same for the dividends of a split-adjusted layout.
// A file of dividends alone follows the closes, or else the file of splits beside it.
func (in *input) restoreDividends(splits splitsByID) {
	f := in.frames[tables.Actions]
	hasCloses := in.frames[tables.Prices] != nil
	if f == nil || in.basis == asTraded || hasCloses && in.basis != splitAdjusted {
		return
	}
	amount := f.Table.Index("amount")
	restored := 0
	followsYahoo := in.basis != doubtful
	doubted := map[*split]bool{}
	for row := range f.Len() {
		factor := 1.0
		for _, s := range splits[f.Text(f.Table.Index("id"), row)] {
			switch {
			case s.date <= f.Date(f.Table.Index("date"), row), math.IsNaN(f.Number(amount, row)):
			case followsYahoo && s.divided:
				factor *= s.ratio
			case followsYahoo && s.judged:
			case in.basis == splitAdjusted, followsYahoo && s.from != nil && s.from.basis == splitAdjusted:
				factor *= s.ratio
			case !doubted[s]:
				doubted[s] = true
				in.warn(int(f.Origin(row).Line), "%s splits on %s, and its earlier dividends were taken as paid, "+
					"though some vendors divide them by later splits; say which these are with %s or %s",
					s.id, s.date, setting("closes", closesSplitAdjusted), closesUnadjusted)
			}
		}
		if factor != 1 {
			f.SetNumber(amount, row, tidy(f.Number(amount, row)*factor))
			restored++
		}
	}
	in.noteRestored(restored, "dividend")
}

func (in *input) noteRestored(rows int, noun string) {
	if rows > 0 && len(in.notes) > 0 {
		in.notes[0].Details = append(in.notes[0].Details, count(rows, noun)+" multiplied back by later splits")
	}
}

// tidy rounds away the error of binary arithmetic, so that 0.1 times 3 is stored as 0.3.
func tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 15, 64), 64)
	return rounded
}
