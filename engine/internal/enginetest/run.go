package enginetest

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Index returns an index in USD on weekdays that starts at 1000.
func Index(id engine.IndexID, base string, method engine.Method) *engine.Index {
	return &engine.Index{
		ID:       id,
		Calendar: "weekdays",
		Currency: market.USD,
		Base:     engine.Base{Date: Date(base), Value: 1000},
		Method:   method,
	}
}

// With returns a method's defaults as edit leaves them.
func With[S any, M interface {
	*S
	SetDefaults()
}](edit func(M)) M {
	method := M(new(S))
	method.SetDefaults()
	edit(method)
	return method
}

// Results are those of a run, in its order.
type Results []*engine.Result

// Try validates the indexes and calculates them, with detail.
func (m *Market) Try(through string, indexes ...*engine.Index) (Results, error) {
	for _, x := range indexes {
		if problems := x.Method.Validate(x); len(problems) > 0 {
			return nil, fmt.Errorf("index %s: %v", x.ID, problems)
		}
	}
	plan, err := engine.NewPlan(indexes)
	if err != nil {
		return nil, err
	}
	var results Results
	err = engine.Run{
		Plan: plan, Market: m.Data(), Through: Date(through),
		Prepare: func(c *engine.Calculation) { c.Detail = true },
		Each: func(_ *engine.Calculation, r *engine.Result) error {
			results = append(results, r)
			return nil
		},
	}.Do()
	return results, err
}

// Run is Try for indexes that must not fail.
func (m *Market) Run(t testing.TB, through string, indexes ...*engine.Index) Results {
	t.Helper()
	results, err := m.Try(through, indexes...)
	if err != nil {
		t.Fatal(err)
	}
	return results
}

// Levels returns a series' published levels, by date.
func (rs Results) Levels(series market.ID) []float64 {
	var levels []float64
	for _, r := range rs {
		for _, l := range r.Levels {
			if l.Series == series {
				levels = append(levels, l.Level)
			}
		}
	}
	return levels
}

// On returns an index's result of a day, or nil.
func (rs Results) On(index engine.IndexID, date string) *engine.Result {
	for _, r := range rs {
		if r.Index == index && r.Date == Date(date) {
			return r
		}
	}
	return nil
}

// Notices lists each finding and alert as its index, date and kind.
func (rs Results) Notices() []string {
	var all []string
	for _, r := range rs {
		for _, f := range r.Findings {
			all = append(all, fmt.Sprintf("%s %s %s", r.Index, r.Date, f.Check))
		}
		for _, a := range r.Alerts {
			all = append(all, fmt.Sprintf("%s %s %s", r.Index, r.Date, a.Kind))
		}
	}
	return all
}

// Term returns a figure of a result, or NaN.
func Term(r *engine.Result, name string) float64 {
	for _, f := range r.Terms {
		if f.Name == name {
			return f.Value
		}
	}
	return math.NaN()
}

// Near fails unless the figures agree to twelve digits.
func Near(t testing.TB, got []float64, want ...float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	for i := range want {
		if !(math.Abs(got[i]-want[i]) <= 1e-12*math.Abs(want[i])) {
			t.Errorf("figure %d is %.15g, want %.15g", i, got[i], want[i])
		}
	}
}

// Fails fails unless there is an error that has all the parts in its message.
func Fails(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("no error, want one with %q", parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("error %q lacks %q", err, part)
		}
	}
}

// Lists fails unless the lines are those wanted, in order.
func Lists(t testing.TB, got []string, want ...string) {
	t.Helper()
	g := strings.Join(got, "\n")
	w := strings.Join(want, "\n")
	if g != w {
		t.Errorf("got\n%s\nwant\n%s", g, w)
	}
}
