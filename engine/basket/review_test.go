package basket_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/basket"
	et "example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

const (
	start    = "2024-01-01"
	february = "2024-02-16" // its third Friday
	march    = "2024-03-15"
)

// four is made up. Every price is 10 for years, and the market caps are 50, 30,
// 15 and 5 of 100. A floats half its shares. The universe "all" has them all.
func four() *et.Market {
	m := &et.Market{}
	for i, id := range []market.ID{"A", "B", "C", "D"} {
		m.Closes(id, "USD", start, slices.Repeat([]float64{10}, 600)...)
		m.Securities[i].Sector, m.Securities[i].Country = []market.Sector{"tech", "tech", "food",
			"oil"}[i], []market.Country{"US", "GB"}[i%2]
		m.Shares = append(m.Shares, market.ShareCount{
			Date:   et.Date(start),
			ID:     id,
			Shares: []float64{50, 30, 15, 5}[i],
			Float:  []float64{0.5, 1, 1, 1}[i],
		})
		m.Members = append(m.Members, market.Member{Date: et.Date(start), Universe: "all", ID: id})
	}
	return m
}

// reviewed makes an index of the universe, reviewed on third Fridays.
func reviewed(base string, m basket.Method) *engine.Index {
	m.Universe, m.Review = "all", &basket.Review{Day: calendar.ThirdFriday, Cutoff: basket.PreviousMonthEnd}
	return et.Index("x", base, &m)
}

func after(r *engine.Result) (weights []float64) {
	for _, w := range r.Review.Implementation.After {
		weights = append(weights, w.Weight)
	}
	return weights
}

func steps(r *engine.Result) (names []string) {
	for _, s := range r.Review.Implementation.Steps {
		names = append(names, s.Name)
	}
	return names
}

func fates(candidates []engine.Candidate) (lines []string) {
	for _, c := range candidates {
		lines = append(lines, fmt.Sprintf("%s %t %s", c.ID, c.In, c.Rule))
	}
	return lines
}

func capped(c basket.Capping) basket.Method {
	return basket.Method{Weighting: basket.MarketCap, Capping: &c}
}

func grouped(g basket.Group) basket.Method { return capped(basket.Capping{Groups: []basket.Group{g}}) }

func TestWeightsByHand(t *testing.T) {
	m := four()
	m.Members = append(m.Members, market.Member{Date: et.Date(start), Universe: "watch", ID: "A"})
	for name, c := range map[string]struct {
		basket.Method
		want []float64
	}{
		"market cap": {basket.Method{Weighting: basket.MarketCap}, []float64{0.5, 0.3, 0.15, 0.05}},
		"float cap":  {basket.Method{Weighting: basket.FloatCap}, []float64{25.0 / 75, 30.0 / 75, 15.0 / 75, 5.0 / 75}},
		"equal":      {basket.Method{Weighting: basket.Equal}, []float64{0.25, 0.25, 0.25, 0.25}},
		"fixed": {
			basket.Method{
				Weighting: basket.Fixed,
				Weights:   basket.Weights{ByID: map[market.ID]float64{"D": 0.7, "B": 0.3}},
			},
			[]float64{0.3, 0.7},
		},
		"ranked by market cap": {
			basket.Method{
				Weighting: basket.Ranked,
				Select:    &basket.Select{Top: 2},
				Weights:   basket.Weights{ByRank: []float64{0.7, 0.3}},
			},
			[]float64{0.7, 0.3},
		},
		"ranked by float cap": {
			basket.Method{
				Weighting: basket.Ranked,
				Select:    &basket.Select{Top: 2, By: basket.FloatCap},
				Weights:   basket.Weights{ByRank: []float64{0.7, 0.3}},
			},
			[]float64{0.3, 0.7},
		},
		"adjustment factors": {
			basket.Method{Weighting: basket.MarketCap, Factors: map[market.ID]float64{"A": 0.5, "D": 6}},
			[]float64{0.25, 0.3, 0.15, 0.3},
		},
		"a cap":       {capped(basket.Capping{Max: 0.4}), []float64{0.4, 0.36, 0.18, 0.06}},
		"each sector": {grouped(basket.Group{By: basket.Sector, Max: 0.4}), []float64{0.25, 0.15, 0.4, 0.2}},
		"each country": {grouped(basket.Group{By: basket.Country, Max: 0.52}),
			[]float64{0.4, 0.48 * 6 / 7, 0.12, 0.48 / 7}},
		"one sector": {grouped(basket.Group{Sector: "tech", Max: 0.4}), []float64{0.25, 0.15, 0.45, 0.15}},
		"one country": {grouped(basket.Group{Country: "GB", Max: 0.22}),
			[]float64{0.6, 0.22 * 6 / 7, 0.18, 0.22 / 7}},
		"a list": {grouped(basket.Group{Members: []market.ID{"C", "D"}, Max: 0.12}),
			[]float64{0.55, 0.33, 0.09, 0.03}},
		"a universe": {grouped(basket.Group{Universe: "watch", Max: 0.2}), []float64{0.2, 0.48, 0.24, 0.08}},
	} {
		t.Run(name, func(t *testing.T) {
			et.Near(t, after(m.Run(t, february, reviewed(february, c.Method))[0]), c.want...)
		})
	}
}

func TestDividendWeighting(t *testing.T) {
	m := four()
	pay := func(id market.ID, amount float64, dates ...string) {
		for _, d := range dates {
			m.Act(market.Action{Date: et.Date(d), ID: id, Type: market.Dividend, Amount: amount})
		}
	}
	// A's last 12 months hold five payments, of which four count: 0.4 a share.
	pay("A", 0.1, "2023-02-01", "2023-05-01", "2023-08-01", "2023-11-01", "2024-01-30")
	// B pays 1 a year on 30 shares, and a split after the cut-off changes nothing.
	pay("B", 0.5, "2023-06-01", "2023-12-01")
	m.Act(market.Action{Date: et.Date("2024-02-05"), ID: "B", Type: market.Split, Ratio: 2})
	pay("C", 4, "2023-03-01") // 2 a share after its split, on 15 shares
	m.Act(market.Action{Date: et.Date("2023-09-01"), ID: "C", Type: market.Split, Ratio: 2})
	pay("D", 1, "2022-10-03", "2024-02-01") // too old, and after the cut-off
	r := m.Run(t, february, reviewed(february, basket.Method{Weighting: basket.Dividend}))[0]
	et.Near(t, after(r), 10.0/70, 30.0/70, 30.0/70)
	et.Lists(t, fates(r.Review.Decision.Candidates), "A true membership", "B true membership", "C true membership",
		"D false dividend")
}

func TestAReserveReplacesANameThatCeasesToTrade(t *testing.T) {
	m := four().Act(market.Action{Date: et.Date("2024-03-05"), ID: "A", Type: market.Delisting})
	x := reviewed(february, basket.Method{
		Weighting: basket.Ranked,
		Select:    &basket.Select{Top: 2},
		Weights:   basket.Weights{ByRank: []float64{0.7, 0.3}},
	})
	rs := m.Run(t, "2024-04-19", x)
	r := rs.On("x", march)
	et.Lists(t, fates(r.Review.Decision.Candidates), "A true rank", "B true rank", "C false rank", "D false rank")
	et.Lists(t, fates(r.Review.Implementation.Candidates), "A false trading", "C true reserve")
	et.Near(t, after(r), 0.7, 0.3)
	et.Lists(t, fates(rs.On("x", "2024-04-19").Review.Decision.Candidates), "A false trading", "B true rank",
		"C true rank", "D false rank")
}

func TestTooFewNamesForTheRanksRaiseAnAlert(t *testing.T) {
	x := reviewed(february, basket.Method{
		Weighting: basket.Ranked,
		Select:    &basket.Select{Top: 5},
		Weights:   basket.Weights{ByRank: []float64{0.32, 0.24, 0.16, 0.08, 0.2}},
	})
	rs := four().Run(t, february, x)
	et.Near(t, after(rs[0]), 0.4, 0.3, 0.2, 0.1)
	et.Lists(t, rs.Notices(), "x 2024-02-16 review-notice")
}

func TestCapsApplyToCompaniesFromTheReform(t *testing.T) {
	m := four()
	m.Securities[3].Company = "A" // 55% together
	bySecurity, byCompany := []float64{0.44, 0.336, 0.168, 0.056}, []float64{0.4, 0.56 * 2 / 3, 0.56 / 3, 0.04}
	// The review of 19 December 2025 is effective on the 22nd.
	for level, want := range map[basket.Level][2][]float64{
		"":                {bySecurity, byCompany},
		basket.BySecurity: {bySecurity, bySecurity},
		basket.ByCompany:  {byCompany, byCompany},
	} {
		rs := m.Run(t, "2025-12-19", reviewed("2025-11-21", capped(basket.Capping{Max: 0.44, Level: level})))
		et.Near(t, after(rs[0]), want[0]...)
		et.Near(t, after(rs.On("x", "2025-12-19")), want[1]...)
	}
}

func TestTheAlternateMethodStaysOnlyFromTheReform(t *testing.T) {
	// Four names meet the caps only as 0.4, 0.2, 0.2 and 0.2. Three more make room.
	rule := capped(basket.Capping{Max: 0.4, Threshold: 0.2, Aggregate: 0.4})
	for _, c := range []struct{ base, grown, next, want string }{
		{"2025-10-17", "2025-10-31", "2025-11-21", "capping"},
		{"2025-11-21", "2025-11-28", "2025-12-19", "capping"},
		{"2025-12-19", "2025-12-31", "2026-01-16", "alternate-capping"},
	} {
		m := four()
		for _, id := range []market.ID{"E", "F", "G"} {
			m.Closes(id, "USD", start, slices.Repeat([]float64{10}, 600)...)
			m.Shares = append(m.Shares, market.ShareCount{Date: et.Date(start), ID: id, Shares: 30, Float: 1})
		}
		for _, s := range m.Securities {
			m.Members = append(m.Members, market.Member{Date: et.Date(c.grown), Universe: "all", ID: s.ID})
		}
		rs := m.Run(t, c.next, reviewed(c.base, rule))
		et.Near(t, after(rs[0]), 0.4, 0.2, 0.2, 0.2)
		et.Lists(t, steps(rs[0]), "market-cap", "alternate-capping")
		et.Lists(t, steps(rs.On("x", c.next)), "market-cap", c.want)
		et.Lists(t, rs.Notices(), "x "+c.base+" review-notice")
	}
}

// withVolumes has each security trade that many shares a day.
func withVolumes(m *et.Market, volumes ...float64) *et.Market {
	for i, volume := range volumes {
		p := m.Prices[m.Securities[i].ID]
		p.Volumes = slices.Repeat([]float64{volume}, len(p.Dates))
		m.Prices[m.Securities[i].ID] = p
	}
	return m
}

func TestLiquidityComesLastAndNotOnTheBaseDate(t *testing.T) {
	// D joins in March, and €50 of it trades a day: 0.05 of the fund. That leaves the rest above the cap.
	m := withVolumes(four(), 1000, 1000, 1000, 10).Spots("EUR/USD", start, 2)
	m.Members = m.Members[:3]
	for _, s := range m.Securities {
		m.Members = append(m.Members, market.Member{Date: et.Date("2024-02-29"), Universe: "all", ID: s.ID})
	}
	x := reviewed(february, basket.Method{
		Weighting: basket.Equal, Capping: &basket.Capping{Groups: []basket.Group{{Sector: "tech", Max: 0.5}}},
		Liquidity: &basket.Liquidity{AUM: 1000, Days: 4, Participation: 0.25, Months: 1, Currency: "EUR"},
	})
	rs := m.Run(t, march, x)
	et.Lists(t, steps(rs[0]), "equal", "group-capping")
	et.Lists(t, steps(rs.On("x", march)), "equal", "group-capping", "liquidity")
	et.Near(t, after(rs.On("x", march)), 0.95/3, 0.95/3, 0.95/3, 0.05)
	et.Lists(t, rs.Notices(), "x 2024-03-15 review-notice")
}

func TestAFailingReviewNamesWhatIsInTheWay(t *testing.T) {
	liquid := basket.Method{
		Weighting: basket.Equal,
		Liquidity: &basket.Liquidity{AUM: 1, Days: 1, Participation: 1, Months: 3, Currency: "USD"},
	}
	for want, c := range map[string]struct {
		basket.Method
		spoil func(*et.Market)
	}{
		"4 names cannot sum to 1 under max 0.2; the smallest max that would work is 0.25": {capped(
			basket.Capping{Max: 0.2}), nil},
		"0.3 on each country cannot be met with these names and caps; the smallest that would work is 0.5": {
			grouped(basket.Group{By: basket.Country, Max: 0.3}), nil,
		},
		"needs the sector of B": {grouped(basket.Group{Sector: "oil", Max: 0.5}), func(m *et.Market) {
			m.Securities[1].Sector = ""
		}},
		"universe watch has no list": {grouped(basket.Group{Universe: "watch", Max: 0.5}), nil},
		"D has no row in the shares": {
			basket.Method{Weighting: basket.FloatCap},
			func(m *et.Market) { m.Shares = m.Shares[:3] },
		},
		"ranking by market-cap: C has no price": {
			basket.Method{Weighting: basket.Equal, Select: &basket.Select{Top: 1}},
			func(m *et.Market) { delete(m.Prices, "C") },
		},
		"C has no price on or before": {
			basket.Method{Weighting: basket.Equal},
			func(m *et.Market) { delete(m.Prices, "C") },
		},
		"none of the 4 names is eligible": {basket.Method{Weighting: basket.Dividend}, nil},
		"liquidity: A has no volume":      {liquid, nil},
	} {
		m := four()
		if c.spoil != nil {
			c.spoil(m)
		}
		_, err := m.Try(march, reviewed(february, c.Method))
		et.Fails(t, err, "index x on 2024-0", "reconstitution with cut-off", want)
	}
}

func TestEvents(t *testing.T) {
	m := four()
	for _, d := range []string{"2024-03-02", "2024-03-03", "2024-05-08"} { // a weekend, and a Wednesday
		m.Members = append(m.Members, market.Member{Date: et.Date(d), Universe: "all", ID: "A"})
	}
	events := func(method basket.Method) (lines []string) {
		env := must(engine.NewEnv(et.Index("x", february, &method), m.Data()))
		for _, e := range must(env.Events(et.Date(start), et.Date("2024-06-30"))) {
			if daily := must(env.EventOn(e.Implementation)); daily == nil || *daily != e {
				t.Errorf("its own day has %v for %v", daily, e)
			}
			lines = append(lines, fmt.Sprint(e.Kind, " ", e.Cutoff, " ", e.Implementation))
		}
		return lines
	}
	et.Lists(t, events(basket.Method{Universe: "all"}))
	et.Lists(t, events(basket.Method{Universe: "all", Review: &basket.Review{Day: basket.OnChange}}),
		"reconstitution 2024-03-04 2024-03-04", "reconstitution 2024-05-08 2024-05-08")
	quarterly := &basket.Review{Day: calendar.ThirdFriday, Months: []time.Month{3, 6}, Cutoff: basket.PreviousMonthEnd}
	et.Lists(t, events(basket.Method{Members: []market.ID{"A"}, Review: quarterly}), "rebalance 2024-02-29 2024-03-15",
		"rebalance 2024-05-31 2024-06-21")
	et.Lists(t, events(basket.Method{Members: []market.ID{"A"}, Select: &basket.Select{Top: 1}, Review: quarterly})[:1],
		"reconstitution 2024-02-29 2024-03-15")
}

func TestANewWeightingWaitsForTheNextReview(t *testing.T) {
	m := four()
	m.Shares = append(m.Shares, market.ShareCount{Date: et.Date("2024-03-05"), ID: "D", Shares: 105, Float: 1})
	x := reviewed(february, basket.Method{Weighting: basket.Equal})
	x.Changes = []engine.Change{
		{From: et.Date("2024-03-01"), Method: reviewed(february, basket.Method{Weighting: basket.MarketCap}).Method},
	}
	rs := m.Run(t, "2024-03-18", x)
	et.Near(t, []float64{rs.On("x", march).Close[3].Weight, rs.On("x", "2024-03-18").Close[3].Shares}, 0.25, 105)
	if actions := rs.On("x", "2024-03-18").Actions; len(actions) > 0 {
		t.Errorf("an old share count acted again: %v", actions)
	}
}
