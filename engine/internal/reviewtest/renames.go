package reviewtest

import (
	"math"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/internal/enginetest"
	"example.com/indexflow/engine/market"
)

// renameMark ends each new id, which keeps the order of ids and so breaks ties alike.
const renameMark = "!"

// IgnoresRenames fails unless an index has the same levels when every security is
// renamed, each on one of the days in turn. Only the later prices use the new
// ids: the rulebook, the lists and all other rows keep the old ones.
func IgnoresRenames(t *testing.T, m *enginetest.Market, x *engine.Index, through string, days ...string) {
	t.Helper()
	renamed := &enginetest.Market{Tables: m.Tables}
	renamed.Actions = slices.Clone(m.Actions)
	renamed.Prices = map[market.ID]market.Prices{}
	for i, s := range m.Securities {
		day := enginetest.Date(days[i%len(days)])
		renamed.Act(market.Action{Date: day, ID: s.ID, Type: market.Rename, Target: s.ID + renameMark})
		renamed.Prices[s.ID], renamed.Prices[s.ID+renameMark] = cutAt(m.Prices[s.ID], day)
	}
	want := m.Run(t, through, x)
	var last *engine.Result
	for i, got := range renamed.Run(t, through, x) {
		for series, l := range got.Levels {
			if level := want[i].Levels[series].Level; !(math.Abs(l.Level/level-1) <= 1e-12) {
				t.Fatalf("with renames %s is %v on %s, and without them %v", l.Series, l.Level, got.Date, level)
			}
		}
		last = got
	}
	for _, held := range last.Close {
		if !strings.HasSuffix(string(held.ID), renameMark) {
			t.Errorf("%s is still held under its old id on %s", held.ID, last.Date)
		}
	}
}

func cutAt(p market.Prices, day calendar.Date) (before, since market.Prices) {
	n, _ := slices.BinarySearch(p.Dates, day)
	before = market.Prices{Dates: p.Dates[:n], Closes: p.Closes[:n]}
	since = market.Prices{Dates: p.Dates[n:], Closes: p.Closes[n:]}
	if p.Volumes != nil {
		before.Volumes = p.Volumes[:n]
		since.Volumes = p.Volumes[n:]
	}
	return before, since
}
