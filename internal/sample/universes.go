package sample

import (
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// benchmarks are the universes of the moat indexes, by the countries in them.
var benchmarks = []struct {
	name  market.Universe
	takes func(*country) bool
}{
	{"australia", func(c *country) bool { return c.code == "AU" }},
	{"canada", func(c *country) bool { return c.code == "CA" }},
	{"asia-pacific-ex-japan", func(c *country) bool { return c.region == asiaPacific && c.code != "JP" }},
	{"europe", func(c *country) bool { return c.region == europe }},
	{"developed", func(c *country) bool { return c.region != emerging }},
	{"developed-ex-us", func(c *country) bool { return c.region != emerging && c.code != "US" }},
	{"emerging", func(c *country) bool { return c.region == emerging }},
	{"world", func(*country) bool { return true }},
	{"world-ex-australia", func(c *country) bool { return c.code != "AU" }},
	{"world-ex-japan", func(c *country) bool { return c.code != "JP" }},
	{"world-ex-us", func(c *country) bool { return c.code != "US" }},
}

// writeUniverses lists each universe anew every June and December.
func (w *world) writeUniverses(stocks []*stock) {
	review := calendar.Rule{Day: calendar.ThirdFriday, Months: []time.Month{time.June, time.December}}
	for i, d := range review.Between(newYork, w.moatBase.AddMonths(-8), w.end) {
		for _, s := range stocks {
			if d < s.listed || !s.delisted.IsZero() && d >= s.delisted {
				continue
			}
			list := func(u market.Universe, listed bool) {
				if listed {
					w.members.add(d.String(), string(u), string(s.idOn(d)))
				}
			}
			list("large", s.large)
			list("us-large", s.large && s.country.code == "US")
			dropped := (s.serial+17*i)%101 == 0 // for half a year
			for _, b := range benchmarks {
				list(b.name, s.moat != "" && !dropped && b.takes(s.country))
			}
		}
	}
}
