package ingest

import (
	"errors"
	"fmt"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/cell"
	"example.com/indexflow/internal/ingest/sheet"
)

// readRatio reads an action's ratio. What its terms mean depends on the type of
// the action, which has been read before it.
func (r *rowReader) readRatio(rec *record, i int, text string, row sheet.Row) (value, error) {
	s := &rec.sources[i]
	kind := rec.get("type").text
	mark := r.markFor(s, text, row)
	terms, isTerms := cell.ParseTerms(text, mark, r.plan.header.sheet.Epoch)
	if !isTerms {
		n, err := cell.ParseNumber(text, mark)
		if err == nil && kind == bonusIssue && (n.Percent || s.percent) {
			return value{given: true, number: cell.Shift(100+n.Value, -2)}, nil
		}
		return r.parse(&rec.fields[i], s, text, row)
	}
	terms, err := r.orderTerms(terms, kind)
	if err != nil {
		return noValue, err
	}
	ratio, err := ratioOf(terms, kind)
	if err != nil {
		return noValue, err
	}
	switch {
	case terms.Form == cell.DayFraction, terms.Form == cell.DayAndMonth:
		r.warn(row.Line, "ratio %s is what a spreadsheet makes of %g:%g or %[2]g/%[3]g, and was read as %[4]g; "+
			"check it against the announcement, and store the column as text",
			quoted(text), terms.First, terms.Second, ratio)
	case terms.Form == cell.Signed && rec.idle == nil && isUnusualOrder(terms, kind):
		r.warn(row.Line, "ratio %s was read as %g new for %g old, though some markets put the old shares first; "+
			"write %[2]g-for-%[3]g or %[3]g-for-%[2]g, whichever was announced", quoted(text), terms.First,
			terms.Second)
	}
	return value{given: true, number: ratio}, nil
}

// orderTerms puts the day and month of a ratio that became a date back as they were typed.
func (r *rowReader) orderTerms(t cell.Terms, kind string) (cell.Terms, error) {
	const remedy = "format the column as text, and type the ratio again from the announcement, as in 3-for-2"
	if t.Form == cell.Garbled {
		return t, errors.New("is a date, which a spreadsheet has made of a ratio; " + remedy)
	}
	if t.Form != cell.DayAndMonth || kind == reverseSplit || t.First == t.Second {
		return t, nil
	}
	if !r.orderKnown {
		return t, fmt.Errorf("is a date, which a spreadsheet has made of either %g/%g or %[2]g/%[1]g; %[3]s",
			t.First, t.Second, remedy)
	}
	if r.order != cell.DayFirst {
		t.First, t.Second = t.Second, t.First
	}
	return t, nil
}

// ratioOf turns terms into the ratio that the actions table holds.
func ratioOf(t cell.Terms, kind string) (float64, error) {
	switch {
	case t.First == 0 && t.Second == 0: // Exports fill the cells that do not apply.
		return 0, nil
	case t.First == 0 || t.Second == 0:
		return 0, errors.New("has a term of zero; give the new shares and the old, as in 3-for-2")
	case kind == reverseSplit:
		return min(t.First, t.Second) / max(t.First, t.Second), nil
	case kind == bonusIssue && t.First > t.Second:
		return 0, fmt.Errorf("could count the free shares or all the shares; write %g if %g are "+
			"given free for %g held, "+
			"or %g if %[3]g become %[2]g", (t.First+t.Second)/t.Second, t.First, t.Second, t.First/t.Second)
	case kind == bonusIssue:
		return (t.First + t.Second) / t.Second, nil
	}
	return t.First / t.Second, nil
}

// isUnusualOrder reports whether terms would be more usual the other way round:
// in Germany and India a split of 1:10 gives ten new shares for one.
func isUnusualOrder(t cell.Terms, kind string) bool {
	return kind == string(market.Split) && t.First < t.Second || kind == string(market.Rights) && t.First > t.Second
}
