package tables

import (
	"fmt"

	"example.com/indexflow/engine/market"
)

// This file declares the tables that only reviews read.

// OpenEnd is the type of fund that the target allocation method admits.
const OpenEnd = "open-end"

var (
	shareClassKey  = idKey("id", "shareclassid", "shareclass", "classid")
	categoryColumn = Column{
		Name: "category", Required: true, Absence: Refused, Groups: true, Headings: words("fundcategory peergroup"),
	}
)

var funds = &Table{
	Name: Funds,
	Columns: []Column{
		shareClassKey,
		{Name: "fund", Required: true, Absence: Refused, Headings: words("fundid fundname")},
		{Name: "type", Required: true, Absence: Refused, Spelling: AsFundType, Headings: words("fundtype")},
		{Name: "surveyed", Kind: Bool, Required: true, Absence: Refused},
	},
	Storage: Storage{ForReviews: true},
	Scope:   ScopeSurveys,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Funds = append(t.Funds, market.Fund{
			ID: r.id(), Fund: r.text("fund"), OpenEnd: r.text("type") == OpenEnd, Surveyed: r.flag("surveyed"),
		})
	}),
}

var allocations = &Table{
	Name: Allocations,
	Columns: []Column{
		dateKey(),
		shareClassKey,
		categoryColumn,
		{Name: "asset_class", Required: true, Key: true, Groups: true},
		{
			Name: "weight", Kind: Number, Required: true, Absence: SkipsRow, Unit: Fraction, Bounds: between(-3, 3),
			Headings: words("allocation"),
		},
		{Name: "hedge_ratio", Kind: Number, Unit: Fraction, Bounds: between(0, 1.5), Headings: words("hedged")},
	},
	List:    []string{"date", "id"},
	Reading: Reading{IDsIn: Funds, Check: checkSurveyDate},
	Storage: Storage{ForReviews: true},
	Scope:   ScopeSurveys,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Allocations = append(t.Allocations, market.Allocation{
			Date:          r.date("date"),
			ID:            r.id(),
			Category:      market.Category(r.text("category")),
			AssetClass:    market.AssetClass(r.text("asset_class")),
			Weight:        r.number("weight"),
			HedgeRatio:    r.numberOr("hedge_ratio", 0),
			HasHedgeRatio: r.has("hedge_ratio"),
		})
	}),
}

func checkSurveyDate(row Cells) error {
	if d := row.Date("date"); d != d.MonthEnd() {
		return fmt.Errorf("%s is not the last calendar day of its month; date the survey %s", d, d.MonthEnd())
	}
	return nil
}

var ratings = &Table{
	Name: Ratings,
	Columns: []Column{
		dateKey(),
		idKey(),
		{
			Name: "moat", Required: true, Choices: choices(market.WideMoat, market.NarrowMoat, market.NoMoat),
			Headings: words("economicmoat moatrating"),
		},
		{
			Name: "fair_value", Kind: Number, Required: true, Unit: Money, Bounds: positive,
			Headings: words("fairvalueestimate fve"),
		},
		{Name: "under_review", Kind: Bool},
	},
	Reading: Reading{IDsIn: Securities, IDFromName: true},
	Storage: Storage{ForReviews: true},
	Scope:   ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Ratings = append(t.Ratings, market.Rating{
			Date:        r.date("date"),
			ID:          r.id(),
			Moat:        market.Moat(r.text("moat")),
			FairValue:   r.numberOr("fair_value", 0),
			UnderReview: r.flag("under_review"),
		})
	}),
}

var etfs = &Table{
	Name: ETFs,
	Columns: []Column{
		dateKey(),
		idKey(),
		{Name: "sponsor", Required: true, Absence: Refused, Groups: true, Headings: words("provider issuer")},
		{Name: "ucits", Kind: Bool, Required: true},
		{
			Name: "group", Required: true, Absence: Refused,
			Choices: choices(market.EquityETF, market.FixedIncomeETF, market.AlternativeETF),
		},
		categoryColumn,
		{Name: "strategic_beta", Kind: Bool, Required: true},
		{Name: "high_yield", Kind: Bool, Required: true},
		{
			Name: "aum", Kind: Number, Required: true, Unit: WholeCount, Bounds: notNegative,
			Headings: words("netassets fundsize"),
		},
		{Name: "inception", Kind: Date, Required: true, Headings: words("inceptiondate launchdate")},
		{
			Name: "medalist", Required: true, Default: "none", Headings: words("medalistrating medal"),
			Choices: words("gold silver bronze neutral negative none"),
		},
		{Name: "yield", Kind: Number, Required: true, Unit: Fraction, Bounds: between(-0.2, 1)},
		{
			Name: "fee", Kind: Number, Required: true, Unit: Fraction, Bounds: between(0, 0.1),
			Headings: words("expenseratio ter"),
		},
	},
	Reading: Reading{IDsIn: Securities},
	Storage: Storage{ForReviews: true},
	Scope:   ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.ETFs = append(t.ETFs, market.ETF{
			Date:          r.date("date"),
			ID:            r.id(),
			Sponsor:       r.text("sponsor"),
			UCITS:         r.flag("ucits"),
			Group:         market.ETFGroup(r.text("group")),
			Category:      market.Category(r.text("category")),
			StrategicBeta: r.flag("strategic_beta"),
			HighYield:     r.flag("high_yield"),
			AUM:           r.number("aum"),
			Inception:     r.date("inception"),
			Medalist:      market.Medal(r.text("medalist")),
			Yield:         r.number("yield"),
			Fee:           r.number("fee"),
		})
	}),
}

var exposures = &Table{
	Name: Exposures,
	Columns: []Column{
		dateKey(),
		idKey(),
		{Name: "factor", Required: true, Key: true, Groups: true, Spelling: AsFactor},
		{
			Name: "value", Kind: Number, Required: true, Absence: SkipsRow, Unit: Fraction,
			Headings: words("exposure loading"),
		},
	},
	Reading: Reading{IDsIn: Securities},
	Storage: Storage{ForReviews: true},
	Scope:   ScopeSecurity,
	toMarket: eachRow(func(t *market.Tables, r record) {
		t.Exposures = append(t.Exposures, market.Exposure{
			Date: r.date("date"), ID: r.id(), Factor: r.text("factor"), Value: r.number("value"),
		})
	}),
}
