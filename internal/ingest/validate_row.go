package ingest

import (
	"errors"
	"strings"

	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest/sheet"
	"example.com/indexflow/internal/tables"
)

// checkRow applies the rules that concern several fields of a row. A file that one
// of them concerns must be kept from the short cut in newRoutine, unless that keeps the rule too.
func (r *rowReader) checkRow(rec *record, row sheet.Row, withdrawn bool) error {
	if rec.isAction {
		if err := r.checkAction(rec, row.Line, withdrawn); err != nil {
			return err
		}
	}
	if withdrawn {
		return nil
	}
	if rec.isAction {
		r.takeMarkedCurrency(rec)
		r.numberTranche(rec, row)
	}
	if check := rec.table.Reading.Check; check != nil {
		if err := check(rec); err != nil {
			return err
		}
	}
	if rec.hasID && r.mayHaveSign(rec) {
		return r.checkSigns(rec, row)
	}
	return nil
}

// checkAction settles the type of an action, and empties the fields that the type does not have.
func (r *rowReader) checkAction(rec *record, line int, withdrawn bool) error {
	kind := rec.get("type")
	ratio := rec.get("ratio").number
	switch {
	case kind.text == bonusIssue && ratio <= 1:
		return errors.New("the ratio of a bonus issue is all the shares after it for one before, so above 1; " +
			"write 1.25 for one free share on four")
	case kind.text == reverseSplit && ratio >= 1:
		return errors.New(
			"the ratio of a reverse split is new shares for one old, so below 1; write 0.1 for one for ten")
	case kind.text == bonusIssue, kind.text == reverseSplit:
		kind.text = string(market.Split)
	}
	action := market.ActionType(kind.text)
	filled := rec.get("amount").given || rec.get("ratio").given
	for _, field := range market.ActionFields {
		name := string(field)
		v := rec.get(name)
		belongs := action.Rule().Has(field)
		// Exports fill the cells that do not apply with 0, a ratio with 1, and a currency or an id regardless.
		isText := rec.table.Columns[rec.table.Index(name)].Kind == tables.Text
		isFiller := !isText && (v.number == 0 || name == "ratio" && v.number == 1 && !belongs) ||
			isText && field != market.TargetField && !belongs
		if v.given && !belongs && !isFiller {
			r.warn(line, "%s was not read, as a %s has none; give another action a row of its own", name, action)
		}
		if !belongs || isFiller && name != "price" {
			*v = noValue
		}
	}
	if withdrawn {
		return nil
	}
	if err := rec.action().Validate(); err != nil {
		return err
	}
	if action == market.Merger && rec.get("target").given != rec.get("ratio").given &&
		(rec.get("ratio").given || !rec.get("amount").given) {
		r.warn(line, "this merger lacks a target or a ratio, so no index gains the acquirer's shares; "+
			"give both if it pays in shares")
	}
	if price := rec.get("price"); action == market.Delisting && price.given && price.number == 0 && filled {
		r.warn(line, "a price of 0 makes this delisting a total loss; empty the cell if, like the row's others, "+
			"it only stands for no value")
	}
	return nil
}

// action returns a row of the actions table as the engine will see it.
func (rec *record) action() market.Action {
	number := func(column string) float64 {
		if v := rec.get(column); v.given {
			return v.number
		}
		return 0
	}
	return market.Action{
		ID:       market.ID(rec.Text("id")),
		Type:     market.ActionType(rec.Text("type")),
		Amount:   number("amount"),
		Ratio:    number("ratio"),
		Price:    number("price"),
		HasPrice: rec.get("price").given,
		Target:   market.ID(rec.Text("target")),
	}
}

// checkFrames applies the rules that concern a whole file.
func (r *rowReader) checkFrames() {
	if f := r.frames[tables.Holidays]; f != nil {
		var own []string
		for _, name := range f.Words(f.Table.Index("calendar")) {
			if !isBuiltinCalendar(name) {
				own = append(own, quoted(name))
			}
		}
		if len(own) > 0 {
			r.plan.detail("a calendar that is not built in is weekdays with these changes: %s", strings.Join(own, ", "))
		}
	}
	if f := r.frames[tables.Withholding]; f != nil {
		highest := 0.0
		for row := range f.Len() {
			if rate := f.Number(f.Table.Index("rate"), row); rate > highest {
				highest = rate
			}
		}
		if highest > 0 && highest < 1 {
			r.warn(0, "every tax rate is below 1%%; rates are in percent, so write 15 for 15%%")
		}
	}
}
