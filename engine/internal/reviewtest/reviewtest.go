// Package reviewtest holds what the tests of the moat, allocation and income
// families share: reading a review, and replaying an index as production runs it.
package reviewtest

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// Weights are those expected, by id.
type Weights map[market.ID]float64

// Holds fails unless a review leaves just these weights, to twelve places.
func Holds(t testing.TB, r *engine.Review, want Weights) {
	t.Helper()
	got := r.Implementation.After
	if len(got) != len(want) || slices.ContainsFunc(got, func(w engine.Weight) bool {
		return !(math.Abs(w.Weight-want[w.ID]) <= 1e-12)
	}) {
		t.Errorf("the review of %s leaves %v, want %v", r.Event.Implementation, got, want)
	}
}

// Says fails unless the last word on a name starts with a verdict such as
// "out momentum", and its reason has all the parts.
func Says(t testing.TB, r *engine.Review, id market.ID, verdict string, parts ...string) {
	t.Helper()
	said := "nothing"
	for _, c := range slices.Concat(r.Decision.Candidates, r.Implementation.Candidates) {
		if c.ID == id {
			said = map[bool]string{true: "in ", false: "out "}[c.In] + c.Rule + ": " + c.Reason
		}
	}
	if !strings.HasPrefix(said, verdict+":") || slices.ContainsFunc(parts, func(part string) bool {
		return !strings.Contains(said, part)
	}) {
		t.Errorf("of %s the review says %q, want %q with %q", id, said, verdict, parts)
	}
}

// Figure returns a figure of a decision, or NaN.
func Figure(r *engine.Review, name string) float64 {
	return enginetest.Term(&engine.Result{Terms: r.Decision.Figures}, name)
}

// Shake moves every close at random, by up to 2% either way.
func Shake(m *enginetest.Market) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, s := range m.Securities {
		for i := range m.Prices[s.ID].Closes {
			m.Prices[s.ID].Closes[i] *= 0.98 + 0.04*r.Float64()
		}
	}
}

// Must returns a value whose error the test does not expect.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// knownOn returns the rows dated up to a day, marked as a read of the last week
// without the review tables, so that any question beyond that is noticed.
func knownOn(t market.Tables, d calendar.Date) *market.Data {
	t.Extent = market.Extent{From: d.AddDays(-7), NoReviewTables: true}
	prices := map[market.ID]market.Prices{}
	for id, p := range t.Prices {
		n, _ := slices.BinarySearch(p.Dates, d+1)
		p.Dates = p.Dates[:n]
		p.Closes = p.Closes[:n]
		prices[id] = p
	}
	t.Prices = prices
	t.Actions = upTo(t.Actions, d, func(r market.Action) calendar.Date { return r.Date })
	t.Members = upTo(t.Members, d, func(r market.Member) calendar.Date { return r.Date })
	t.Allocations = upTo(t.Allocations, d, func(r market.Allocation) calendar.Date { return r.Date })
	t.Ratings = upTo(t.Ratings, d, func(r market.Rating) calendar.Date { return r.Date })
	t.ETFs = upTo(t.ETFs, d, func(r market.ETF) calendar.Date { return r.Date })
	t.Exposures = upTo(t.Exposures, d, func(r market.Exposure) calendar.Date { return r.Date })
	return market.New(t)
}

func upTo[R any](rows []R, d calendar.Date, date func(R) calendar.Date) []R {
	return slices.DeleteFunc(slices.Clone(rows), func(r R) bool { return date(r) > d })
}

// Replay runs an index as production does, and fails unless every result has
// the bits of one run in memory. Each day resumes from a snapshot and sees no
// later row. Each reconstitution is decided on the last evening up to its
// cut-off, stored, and previewed daily. A decision may ask for no data from more
// than a week before the month-end that lies months before its cut-off, and a
// day without a reconstitution for nothing beyond the last week.
func Replay(t *testing.T, m *enginetest.Market, x *engine.Index, through string, months int) {
	t.Helper()
	var snapshot []byte
	resume := func(d calendar.Date) *engine.Calculation {
		c := Must(engine.NewCalculation(x, knownOn(m.Tables, d), nil))
		if snapshot != nil {
			Must(0, c.Resume(snapshot))
		}
		c.Detail = true
		return c
	}
	var coming *engine.Event
	var decision *engine.Decision
	early := 0
	for _, want := range m.Run(t, through, x) {
		c := resume(want.Date)
		if coming != nil && coming.Implementation == want.Date {
			c.Decided = func(engine.Event) (*engine.Decision, error) { return decision, nil }
			coming = nil
			early++
		}
		got := Must(c.Step())
		g := Must(json.Marshal(got))
		w := Must(json.Marshal(want))
		if string(g) != string(w) {
			t.Fatalf("on %s production gives\n%s\nand one run\n%s", want.Date, g, w)
		}
		if wider, short := c.Market.Shortfall(); short &&
			(got.Event == nil || got.Event.Kind != engine.Reconstitution) {
			t.Fatalf("%s has no reconstitution, but asks for %+v", want.Date, wider)
		}
		for _, event := range Must(c.Events(want.Date+1, want.Date.AddDays(70))) {
			snapshot = Must(c.Snapshot())
			if coming == nil && event.Kind == engine.Reconstitution && event.Cutoff < c.Next() {
				coming = &event
				decision = decideEarly(t, resume(max(event.Cutoff, want.Date)), event, months)
			}
		}
		if coming != nil {
			_, portfolio, err := c.Proforma(*coming, decision)
			if err != nil || len(portfolio) == 0 {
				t.Fatalf("the pro-forma portfolio of %s is %v, %v", want.Date, portfolio, err)
			}
		}
		Must(c.Opening())
		snapshot = Must(c.Snapshot())
	}
	if early == 0 {
		t.Error("no review was decided early")
	}
}

func decideEarly(t *testing.T, c *engine.Calculation, event engine.Event, months int) *engine.Decision {
	t.Helper()
	var decision engine.Decision
	Must(0, json.Unmarshal(Must(json.Marshal(Must(c.Decide(event)))), &decision))
	if wider, _ := c.Market.Shortfall(); wider.From < event.Cutoff.AddMonths(-months).MonthEnd().AddDays(-7) {
		t.Errorf("the review with cut-off %s asks for data from %s", event.Cutoff, wider.From)
	}
	for _, candidate := range decision.Candidates {
		if candidate.Rule == "" || !strings.HasSuffix(candidate.Reason, ".") ||
			strings.Contains(candidate.Reason, "%!") {
			t.Errorf("the review with cut-off %s gives no proper reason in %+v", event.Cutoff, candidate)
		}
	}
	return &decision
}
