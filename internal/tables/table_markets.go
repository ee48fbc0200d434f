package tables

import (
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// This file declares the tables that concern whole markets: rates, taxes and holidays.

var fx = &Table{
	Name: FX,
	Columns: []Column{
		dateKey(),
		{
			Name: "base", Required: true, Key: true, Spelling: AsMajorCurrency,
			Headings: words("basecurrency baseccy from fromcurrency"),
		},
		{
			Name: "quote", Required: true, Key: true, Spelling: AsMajorCurrency,
			Headings: words("quotecurrency quoteccy to tocurrency countercurrency currency ccy"),
		},
		{
			Name: "rate", Kind: Number, Required: true, Absence: SkipsRow, Unit: Money, Bounds: positive,
			Headings: words("fxrate exchangerate mid midrate close pxlast last price obsvalue value"),
		},
		{Name: "tenor", Key: true, Default: string(market.Spot), Spelling: AsTenor, Headings: words("term")},
		{
			Name: "fixing", Key: true, Default: string(market.London4pm), Spelling: AsSlug,
			Headings: words("fix fixingtime"),
		},
	},
	Reading: Reading{WideValue: "rate", DueDaily: true, Check: checkPair},
	Storage: Storage{Windowed: true, Observed: true},
	Scope:   ScopeEverything,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.FX = append(t.FX, market.FXQuote{
			Date:   r.date("date"),
			Base:   market.Currency(r.text("base")),
			Quote:  market.Currency(r.text("quote")),
			Rate:   r.number("rate"),
			Tenor:  market.Tenor(r.text("tenor")),
			Fixing: market.Fixing(r.text("fixing")),
		})
	}),
}

func checkPair(row Cells) error {
	if base := row.Text("base"); base == row.Text("quote") {
		return fmt.Errorf("base and quote are both %s; correct one, or remove the row", base)
	}
	return nil
}

var rates = &Table{
	Name: Rates,
	Columns: []Column{
		dateKey(),
		idKey("rateid", "ratetype", "ratename", "seriesid", "series"),
		{
			Name: "rate", Kind: Number, Required: true, Absence: SkipsRow, Unit: Percentage,
			Headings: words("interestrate percent obsvalue value yield"),
		},
	},
	Reading: Reading{IDFromName: true, WideValue: "rate"},
	Storage: Storage{Windowed: true, Observed: true},
	Scope:   ScopeCashRate,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Rates = append(t.Rates, market.CashRate{Date: r.date("date"), ID: r.id(), Percent: r.number("rate")})
	}),
}

var withholding = &Table{
	Name: Withholding,
	Columns: []Column{
		dateKey(),
		{Name: "country", Required: true, Key: true, Groups: true, Spelling: AsCountry, Headings: countryHeadings},
		{
			Name: "rate", Kind: Number, Required: true, Absence: Refused, Unit: Percentage, Bounds: between(0, 100),
			Headings: words("taxrate withholdingrate withholdingtax withholding tax"),
		},
	},
	Scope: ScopeNetReturns,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Withholding = append(t.Withholding, market.TaxRate{
			Date: r.date("date"), Country: market.Country(r.text("country")), Percent: r.number("rate"),
		})
	}),
}

var holidays = &Table{
	Name: Holidays,
	Columns: []Column{
		dateKey(),
		{
			Name: "calendar", Required: true, Key: true, Groups: true, Spelling: AsNewCalendar,
			Headings: words("calendarname exchange mic"),
		},
		{Name: "open", Kind: Bool, Headings: words("isopen")},
	},
	Reading:     Reading{Check: checkHoliday},
	Scope:       ScopeCalendar,
	DatesEvents: true,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Holidays = append(t.Holidays, calendar.Holiday{
			Date: r.date("date"), Calendar: calendar.Name(r.text("calendar")), Open: r.flag("open"),
		})
	}),
}

func checkHoliday(row Cells) error {
	if d := row.Date("date"); d < calendar.Earliest || d > calendar.Last {
		return fmt.Errorf("%s is outside the calendars, which cover %s to %s; correct it, or remove the row",
			d, calendar.Earliest, calendar.Last)
	}
	return nil
}
