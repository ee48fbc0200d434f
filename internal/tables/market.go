package tables

import (
	"math"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// OpenEnd is the type of fund that the target allocation method admits.
const OpenEnd = "open-end"

// Market indexes the rows for the engine. They may be in any order. A
// withdrawal takes out the row of its key. The result shares no column with s.
func (s *Set) Market(extent market.Extent) *market.Data {
	return market.New(market.Tables{
		Securities:  convert(s.Frames[Securities], security),
		Prices:      pricesByID(s.Frames[Prices]),
		Actions:     convert(s.Frames[Actions], action),
		Shares:      convert(s.Frames[Shares], shareCount),
		Members:     convert(s.Frames[Members], member),
		FX:          convert(s.Frames[FX], fxQuote),
		Rates:       convert(s.Frames[Rates], cashRate),
		Withholding: convert(s.Frames[Withholding], taxRate),
		Holidays:    convert(s.Frames[Holidays], holiday),
		Funds:       convert(s.Frames[Funds], fund),
		Allocations: convert(s.Frames[Allocations], allocation),
		Ratings:     convert(s.Frames[Ratings], rating),
		ETFs:        convert(s.Frames[ETFs], etf),
		Exposures:   convert(s.Frames[Exposures], exposure),
		Extent:      extent,
	})
}

func convert[R any](f *Frame, build func(record) R) []R {
	rows := make([]R, 0, f.Len())
	for row := range f.live() {
		rows = append(rows, build(record{f, row}))
	}
	return rows
}

// record reads one row by column name.
type record struct {
	frame *Frame
	row   int
}

func (r record) text(name string) string { return r.frame.Text(r.frame.Table.Index(name), r.row) }
func (r record) flag(name string) bool   { return r.frame.Bool(r.frame.Table.Index(name), r.row) }
func (r record) has(name string) bool    { return !math.IsNaN(r.number(name)) }
func (r record) id() market.ID           { return market.ID(r.text("id")) }

func (r record) date(name string) calendar.Date {
	return r.frame.Date(r.frame.Table.Index(name), r.row)
}

func (r record) number(name string) float64 {
	return r.frame.Number(r.frame.Table.Index(name), r.row)
}

func (r record) numberOr(name string, none float64) float64 {
	if x := r.number(name); !math.IsNaN(x) {
		return x
	}
	return none
}

func security(r record) market.Security {
	return market.Security{
		ID: r.id(), Currency: market.Currency(r.text("currency")), Name: r.text("name"),
		Company: market.Company(r.text("company")), Country: market.Country(r.text("country")),
		Sector: market.Sector(r.text("sector")), Calendar: calendar.Name(r.text("calendar")),
	}
}

func action(r record) market.Action {
	return market.Action{
		Date: r.date("date"), ID: r.id(), Type: market.ActionType(r.text("type")),
		Amount: r.numberOr("amount", 0), Ratio: r.numberOr("ratio", 0),
		Price: r.numberOr("price", 0), HasPrice: r.has("price"), Target: market.ID(r.text("target")),
	}
}

func shareCount(r record) market.ShareCount {
	return market.ShareCount{
		Date:   r.date("date"),
		ID:     r.id(),
		Shares: r.number("shares"),
		Float:  r.numberOr("float", 1),
	}
}

func member(r record) market.Member {
	return market.Member{Date: r.date("date"), Universe: market.Universe(r.text("universe")), ID: r.id()}
}

func fxQuote(r record) market.FXQuote {
	return market.FXQuote{
		Date: r.date("date"), Base: market.Currency(r.text("base")), Quote: market.Currency(r.text("quote")),
		Rate: r.number("rate"), Tenor: market.Tenor(r.text("tenor")), Fixing: market.Fixing(r.text("fixing")),
	}
}

func cashRate(r record) market.CashRate {
	return market.CashRate{Date: r.date("date"), ID: r.id(), Percent: r.number("rate")}
}

func taxRate(r record) market.TaxRate {
	return market.TaxRate{Date: r.date("date"), Country: market.Country(r.text("country")), Percent: r.number("rate")}
}

func holiday(r record) calendar.Holiday {
	return calendar.Holiday{Date: r.date("date"), Calendar: calendar.Name(r.text("calendar")), Open: r.flag("open")}
}

func fund(r record) market.Fund {
	return market.Fund{
		ID:       r.id(),
		Fund:     r.text("fund"),
		OpenEnd:  r.text("type") == OpenEnd,
		Surveyed: r.flag("surveyed"),
	}
}

func allocation(r record) market.Allocation {
	return market.Allocation{
		Date: r.date("date"), ID: r.id(), Category: market.Category(r.text("category")),
		AssetClass: market.AssetClass(r.text("asset_class")), Weight: r.number("weight"),
		HedgeRatio: r.numberOr("hedge_ratio", 0), HasHedgeRatio: r.has("hedge_ratio"),
	}
}

func rating(r record) market.Rating {
	return market.Rating{
		Date: r.date("date"), ID: r.id(), Moat: market.Moat(r.text("moat")),
		FairValue: r.numberOr("fair_value", 0), UnderReview: r.flag("under_review"),
	}
}

func etf(r record) market.ETF {
	return market.ETF{
		Date: r.date("date"), ID: r.id(), Sponsor: r.text("sponsor"), UCITS: r.flag("ucits"),
		Group: market.ETFGroup(r.text("group")), Category: market.Category(r.text("category")),
		StrategicBeta: r.flag("strategic_beta"), HighYield: r.flag("high_yield"),
		AUM: r.number("aum"), Inception: r.date("inception"), Medalist: market.Medal(r.text("medalist")),
		Yield: r.number("yield"), Fee: r.number("fee"),
	}
}

func exposure(r record) market.Exposure {
	return market.Exposure{Date: r.date("date"), ID: r.id(), Factor: r.text("factor"), Value: r.number("value")}
}
