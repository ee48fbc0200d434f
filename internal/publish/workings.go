package publish

import (
	"cmp"
	"slices"

	"example.com/indexflow/engine"
)

// workingsFiles are the files from which a subscriber can calculate each level again. An index's
// rows hold all that it needs of any other, so they are whole for any choice of indexes.
type workingsFiles struct {
	series, adjustments, subPortfolios, overlays, interest, hedge, currencies, rolls *CSV
}

func newWorkingsFiles(disk *scratch) *workingsFiles {
	return &workingsFiles{
		series: disk.newCSV("series.csv", "date,index,series,method,return_type,currency,previous_date,"+
			"exchange_rate,previous_exchange_rate,reinvest,delisting_return"),
		adjustments: disk.newCSV("adjustments.csv",
			"date,index,id,open_price,open_exchange_rate,dividend,net_dividend,local_factor"),
		subPortfolios: disk.newCSV("subportfolios.csv", "date,index,sub_portfolio,id,index_shares,weight"),
		overlays: disk.newCSV("overlays.csv", "date,index,underlying,underlying_before,underlying_now,"+
			"exposure,next_exposure,volatility,annual_fee,annual_points"),
		interest: disk.newCSV("interest.csv", "date,index,leg,rate_id,rate_date,rate,spread,basis,days_before,days"),
		hedge: disk.newCSV("hedge.csv",
			"date,index,currency,weight,ratio,notional,forward_sold,forward_now,unhedged_value"),
		currencies: disk.newCSV("currencies.csv", "date,index,series,currency,weight,notional,spot,interest_rate,days"),
		rolls: disk.newCSV("rolls.csv",
			"date,index,currency,status,fixing_date,roll_date,weight,ratio,spot,notional,forward_sold"),
	}
}

// files returns series.csv, and those of the others that have rows.
func (f *workingsFiles) files() []File {
	files := []File{f.series.File()}
	for _, optional := range []*CSV{
		f.adjustments, f.subPortfolios, f.overlays, f.interest, f.hedge, f.currencies, f.rolls,
	} {
		if optional.file.Rows > 0 {
			files = append(files, optional.File())
		}
	}
	return files
}

// add appends an index. A day that release 1 calculated has no workings.
func (f *workingsFiles) add(r *engine.Result) {
	w := r.Workings
	if w == nil {
		return
	}
	for _, series := range w.Series {
		f.addSeries(r, series)
		f.addDeposits(r, series)
	}
	for _, a := range w.Adjustments {
		rowOf(f.adjustments, r).Text(string(a.ID)).Number(a.OpenPrice).Number(a.OpenRate).
			Optional(a.Gross).Optional(a.Net).Number(a.LocalFactor).End()
	}
	bySubPortfolio := func(a, b engine.SubHolding) int { return cmp.Compare(a.SubPortfolio, b.SubPortfolio) }
	for _, h := range slices.SortedStableFunc(slices.Values(w.SubPortfolios), bySubPortfolio) {
		rowOf(f.subPortfolios, r).Number(float64(h.SubPortfolio)).Text(string(h.ID)).
			Number(h.Shares).Number(h.Weight).End()
	}
	if o := w.Overlay; o.Underlying != "" {
		rowOf(f.overlays, r).Text(string(o.Underlying)).Optional(o.Before).Number(o.Now).Optional(o.Exposure).
			Optional(o.NextExposure).Optional(o.Volatility).Optional(o.Fee).Optional(o.Points).End()
	}
	for _, a := range w.Accruals {
		rowOf(f.interest, r).Text(string(a.Leg)).Text(string(a.Rate)).Date(a.Dated).Number(a.Percent).Number(a.Spread).
			Number(float64(a.Basis)).Number(float64(a.DaysBefore)).Number(float64(a.Days)).End()
	}
	f.addHedge(r)
	f.addRoll(r, w.Roll, "final")
	f.addRoll(r, w.ComingRoll, "indicative")
}

func rowOf(file *CSV, r *engine.Result) *CSV { return file.Date(r.Date).Text(string(r.Index)) }

func (f *workingsFiles) addSeries(r *engine.Result, s engine.SeriesWorkings) {
	w := r.Workings
	reinvest := ""
	switch {
	case len(r.Close) == 0, s.Return == "", s.Return == engine.Price, w.Previous.IsZero():
	case w.ReinvestsAtOpen:
		reinvest = "open"
	default:
		reinvest = "close"
	}
	rowOf(f.series, r).Text(string(s.ID)).Text(w.Method).Text(string(s.Return)).Text(string(s.Currency)).
		Date(w.Previous).Optional(s.Rate).Optional(s.PreviousRate).Text(reinvest).
		Optional(w.DelistingReturn).End()
}

func (f *workingsFiles) addDeposits(r *engine.Result, s engine.SeriesWorkings) {
	total := 0.0
	for _, d := range s.Deposits {
		total += float64(d.Notional * d.Spot)
	}
	for _, d := range s.Deposits {
		rowOf(f.currencies, r).Text(string(s.ID)).Text(string(d.Currency)).Number(d.Notional * d.Spot / total).
			Number(d.Notional).Number(d.Spot).Number(d.Interest).Number(float64(d.Days)).End()
	}
}

func (f *workingsFiles) addHedge(r *engine.Result) {
	hedge := r.Workings.Hedge
	if hedge == nil {
		return
	}
	forwards := hedge.Forwards
	if len(forwards) == 0 {
		// A row that adds nothing carries the unhedged value, so that the sum is still the level.
		forwards = []engine.Exposure{{Currency: r.Workings.Series[0].Currency, Sold: 1, Marked: 1}}
	}
	for _, e := range forwards {
		rowOf(f.hedge, r).Text(string(e.Currency)).Number(e.Weight).Number(e.Ratio).Number(e.Notional).
			Number(e.Sold).Number(e.Marked).Number(hedge.Unhedged).End()
	}
}

func (f *workingsFiles) addRoll(r *engine.Result, roll *engine.Roll, status string) {
	if roll == nil {
		return
	}
	for _, e := range roll.Exposures {
		rowOf(f.rolls, r).Text(string(e.Currency)).Text(status).Date(roll.Fixing).Date(roll.Date).Number(e.Weight).
			Optional(e.Ratio).Optional(e.Spot).Optional(e.Notional).Optional(e.Sold).End()
	}
}
