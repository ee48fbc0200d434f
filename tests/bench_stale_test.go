package tests

import (
	"fmt"
	"strings"
	"testing"

	"example.com/indexflow/workflows"
)

// measureStale sends each provider yesterday's closes under today's date, which holds every index. One
// such day is then corrected, and another approved. Each step is compared with an ordinary day.
func measureStale(b *testing.B, ps *providers) {
	for name, p := range map[string]*provider{
		"one": ps.ordinary(), "many": ps.of(*benchIndexes, *benchRulebooks), "large": ps.large(),
	} {
		day := p.day()
		held := p.staleDay()
		corrected := p.loadAndRun(p.latest(0), workflows.Done)
		p.staleDay()
		approved := seconds(func() { p.must("approve", p.table("holds")[0]["id"], "--reason", "benchmark") })
		b.ReportMetric(held/day, name+"-held/day")
		b.ReportMetric(corrected/day, name+"-corrected/day")
		b.ReportMetric(approved/day, name+"-approved/day")
		b.ReportMetric(p.restartWorkers()[0].peakMegabytes, name+"-worker-MB")
	}
}

// staleDay times the next day with the closes of the one before, from its load until every rulebook is held.
func (p *provider) staleDay() float64 {
	before := p.latest(0)
	stale := p.nextDay()
	var rows strings.Builder
	for i, id := range p.u.ids {
		fmt.Fprintf(&rows, "%s,%s,%.2f\n", stale.date, id, before.closes[i])
	}
	right := stale.data
	stale.data = p.t.TempDir()
	writeFile(p.t, stale.data, "prices.csv", "date,id,close\n"+rows.String())
	writeFile(p.t, stale.data, "fx.csv", readFile(p.t, right, "fx.csv"))
	return p.loadAndRun(stale, workflows.Held)
}
