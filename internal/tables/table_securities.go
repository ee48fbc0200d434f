package tables

import (
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/identifier"
)

// This file declares the tables that describe securities from day to day.

var securities = &Table{
	Name: Securities,
	Columns: []Column{
		idKey(),
		{Name: "currency", Required: true, Absence: Refused, Spelling: AsCurrency, Headings: CurrencyHeadings},
		{Name: "name", Headings: words("securityname companyname description 銘柄名")},
		{Name: "company", Headings: words("companyid issuer issuerid")},
		{Name: "country", Groups: true, Spelling: AsCountry, Headings: countryHeadings},
		{Name: "sector", Groups: true, Headings: words("gicssector sectorname sektor")},
		{Name: "calendar", Groups: true, Spelling: AsCalendar, Headings: words("tradingcalendar")},
		// Not the usual headings of a date, which here could be that of a listing or an export.
		{
			Name: "date", Kind: Date, Key: true,
			Headings: words("date effectivedate effectivefrom validfrom asofdate asof"),
		},
		{Name: "isin", Identifies: true, Code: identifier.ISIN, Headings: words("isincode idisin")},
		{Name: "sedol", Identifies: true, Code: identifier.SEDOL, Headings: words("sedolcode idsedol1")},
		{Name: "cusip", Identifies: true, Code: identifier.CUSIP, Headings: words("cusipcode idcusip")},
		{Name: "figi", Identifies: true, Code: identifier.FIGI, Headings: words("idbbglobal")},
		{Name: "ticker", Identifies: true, Headings: words("tickersymbol symbol")},
		{Name: "exchange", Identifies: true, Headings: words("mic exchangemic exchangecode primaryexchange")},
	},
	Scope: ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Securities = append(t.Securities, market.Security{
			ID:       r.id(),
			Currency: market.Currency(r.text("currency")),
			Name:     r.text("name"),
			Company:  market.Company(r.text("company")),
			Country:  market.Country(r.text("country")),
			Sector:   market.Sector(r.text("sector")),
			Calendar: calendar.Name(r.text("calendar")),
			From:     r.date("date"),
		})
	}),
}

var closeHeadings = words(`unadjustedclose unadjclose rawclose closeunadj closeunadjusted close closelast
	closeprice closingprice priceclose pxclose closing pxlast trdprc1 lastprice last price nav level indexlevel
	indexvalue schlusskurs schluss kurs clôture cours cierre 終値 基準価額 value`)

var prices = &Table{
	Name: Prices,
	Columns: []Column{
		dateKey(),
		idKey(),
		{
			Name: "close", Kind: Number, Required: true, Absence: SkipsRow, Unit: Money, Bounds: positive,
			Headings: closeHeadings,
		},
		{
			Name: "volume", Kind: Number, Unit: WholeCount, Bounds: notNegative,
			Headings: words("vol pxvolume acvoluns sharestraded tradedvolume tradingvolume volumen 出来高"),
		},
	},
	Reading:  Reading{IDsIn: Securities, IDFromName: true, WideValue: "close", DueDaily: true},
	Storage:  Storage{Windowed: true, Observed: true},
	Scope:    ScopeSecurity,
	toMarket: func(f *Frame, t *market.Tables) { t.Prices = pricesByID(f) },
}

var actions = &Table{
	Name: Actions,
	Columns: []Column{
		dateKey("exdate", "exdividenddate", "exdivdate", "exeffdate", "executiondate"),
		idKey(),
		{
			Name: "type", Required: true, Key: true, Spelling: AsActionType,
			Headings: words("actiontype action eventtype event corporateaction"),
		},
		{
			Name: "amount", Kind: Number, Unit: Money, Bounds: notNegative,
			Headings: words("cashamount grossamount dividendamount dividend"),
		},
		{Name: "ratio", Kind: Number, Bounds: notNegative, Headings: words("splitratio")},
		{Name: "price", Kind: Number, Unit: Money, Bounds: notNegative, Headings: words("subscriptionprice")},
		{Name: "target", Key: true, Headings: words("targetid acquirer newid newticker newsymbol")},
		{
			Name: "currency", Spelling: AsCurrency,
			Headings: words(`dividendcurrency divcurrency dividendccy amountcurrency declaredcurrency currency ccy
				currencycode crncy curr paymentcurrency währung devise 通貨`),
		},
		{Name: "tranche", Key: true},
	},
	Part:    "tranche",
	Reading: Reading{IDsIn: Securities, IDFromName: true},
	// A split of long ago still scales a share count, so only dividends are left behind.
	Storage: Storage{
		Windowed: true, RowsBefore: market.RowsBefore,
		WindowedOnly: &Match{Column: "type", Value: string(market.Dividend)},
	},
	Scope: ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Actions = append(t.Actions, market.Action{
			Date:     r.date("date"),
			ID:       r.id(),
			Type:     market.ActionType(r.text("type")),
			Amount:   r.numberOr("amount", 0),
			Ratio:    r.numberOr("ratio", 0),
			Price:    r.numberOr("price", 0),
			HasPrice: r.has("price"),
			Target:   market.ID(r.text("target")),
			Currency: market.Currency(r.text("currency")),
			Tranche:  r.text("tranche"),
		})
	}),
}

var shares = &Table{
	Name: Shares,
	Columns: []Column{
		dateKey(),
		idKey(),
		{
			Name: "shares", Kind: Number, Required: true, Absence: Refused, Unit: WholeCount, Bounds: positive,
			Headings: words("sharesoutstanding outstandingshares sharecount numberofshares totalshares"),
		},
		{
			Name: "float", Kind: Number, Default: "1", Unit: Fraction, Bounds: between(0, 1),
			Headings: words("freefloat floatfactor freefloatfactor iwf"),
		},
	},
	Reading: Reading{IDsIn: Securities, IDFromName: true},
	Storage: Storage{Windowed: true, RowsBefore: market.RowsBefore},
	Scope:   ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Shares = append(t.Shares, market.ShareCount{
			Date: r.date("date"), ID: r.id(), Shares: r.number("shares"), Float: r.numberOr("float", 1),
		})
	}),
}

var members = &Table{
	Name: Members,
	Columns: []Column{
		dateKey(),
		{
			Name: "universe", Required: true, Key: true, Groups: true,
			Headings: words("universeid universename indexid indexname list"),
		},
		idKey(),
	},
	List:        []string{"date", "universe"},
	Reading:     Reading{IDsIn: Securities},
	Storage:     Storage{Windowed: true, ForReviews: true},
	Scope:       ScopeUniverse,
	DatesEvents: true,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Members = append(t.Members, market.Member{
			Date: r.date("date"), Universe: market.Universe(r.text("universe")), ID: r.id(),
		})
	}),
}

// A reference's id may be a series, so it need not be in the securities table.
var references = &Table{
	Name: References,
	Columns: []Column{
		dateKey(),
		idKey("id", "series", "seriesid"),
		{
			Name: "value", Kind: Number, Required: true, Absence: SkipsRow, Unit: Money, Bounds: positive,
			Headings: slices.Concat(words("value reference referencevalue referenceprice"), closeHeadings),
		},
	},
	Reading: Reading{IDFromName: true, WideValue: "value", DueDaily: true},
	Storage: Storage{Windowed: true, Observed: true},
	Scope:   ScopeNothing,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.References = append(t.References, market.Reference{
			Date: r.date("date"), ID: r.id(), Value: r.number("value"),
		})
	}),
}
