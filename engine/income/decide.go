package income

import (
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

var groups = []market.ETFGroup{market.EquityETF, market.FixedIncomeETF, market.AlternativeETF}

// targets returns the weights in the order of groups.
func (g GroupWeights) targets() []float64 { return []float64{g.Equity, g.FixedIncome, g.Alternative} }

// fund is an ETF on its way through a review. It is in until a rule drops it.
type fund struct {
	market.ETF
	verdict engine.Candidate
}

func (f *fund) drop(rule, format string, args ...any) {
	f.verdict.In = false
	f.verdict.Rule = rule
	f.verdict.Reason = fmt.Sprintf(format, args...)
}

func (f *fund) figure(name string, value float64) {
	f.verdict.Figures = append(f.verdict.Figures, engine.Figure{Name: name, Value: value})
}

// netYield takes the fee off a yield to maturity; a 12-month yield is net already.
func (f *fund) netYield() float64 {
	if f.Group == market.FixedIncomeETF {
		return f.Yield - f.Fee
	}
	return f.Yield
}

func percent(x float64) string { return fmt.Sprintf("%.4g%%", 100*x) }

// review is one reconstitution being decided.
type review struct {
	*Method
	env      engine.Env
	event    engine.Event
	cutoff   calendar.Date
	funds    []*fund // by ascending id
	decision engine.Decision
}

func (m *Method) newReview(env engine.Env, event engine.Event) *review {
	r := &review{Method: m, env: env, event: event, cutoff: event.Cutoff}
	for _, etf := range env.Market.ETFs(event.Cutoff) {
		r.funds = append(r.funds, &fund{etf, engine.Candidate{ID: etf.ID, In: true}})
	}
	return r
}

// Decide screens the funds, keeps the best of each cluster and optimises their weights.
func (m *Method) Decide(env engine.Env, _ engine.State, event engine.Event) (*engine.Decision, error) {
	r := m.newReview(env, event)
	if !slices.ContainsFunc(r.funds, func(f *fund) bool { return m.sponsors(f.ETF) }) {
		return nil, market.Missing("etfs", "the etfs table has no fund of sponsor %s on or before %s; "+
			"load some, or correct the sponsor", m.Sponsor, r.cutoff)
	}
	for _, screen := range []func(*fund){r.screenKind, r.screenRecord, r.screenVolume} {
		for _, f := range r.remaining() {
			screen(f)
		}
	}
	r.figure("eligible funds", float64(len(r.remaining())))
	r.alertIfStale()
	for _, group := range []market.ETFGroup{market.EquityETF, market.FixedIncomeETF} {
		if err := r.keepBestOfClusters(group); err != nil {
			return nil, err
		}
	}
	if err := r.weigh(); err != nil {
		return nil, err
	}
	for _, f := range r.funds {
		r.decision.Candidates = append(r.decision.Candidates, f.verdict)
	}
	return &r.decision, nil
}

// remaining returns the funds that no rule has dropped, by ascending id.
func (r *review) remaining() []*fund {
	return slices.DeleteFunc(slices.Clone(r.funds), func(f *fund) bool { return !f.verdict.In })
}

func (r *review) alertIfStale() {
	stale := slices.DeleteFunc(r.remaining(), func(f *fund) bool { return f.Date >= r.cutoff.MonthStart() })
	if len(stale) > 0 {
		r.alert("The yields and assets of %d eligible funds date from before the cut-off's month; those of %s from %s.",
			len(stale), stale[0].ID, stale[0].Date)
	}
}

func (r *review) alert(format string, args ...any) {
	r.decision.Alerts = append(r.decision.Alerts, engine.Alert{
		Kind:    engine.ReviewNotice,
		Message: fmt.Sprintf(format, args...),
	})
}

func (r *review) figure(name string, value float64) {
	r.decision.Figures = append(r.decision.Figures, engine.Figure{Name: name, Value: value})
}
