package tests

import (
	"flag"
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
)

var (
	benchIndexes    = flag.Int("indexes", 1000, "the indexes of BenchmarkProvider's ordinary provider")
	benchLarge      = flag.Int("large", 10000, "the indexes of its large provider")
	benchRulebooks  = flag.Int("rulebooks", 50, "the rulebooks that it splits the ordinary provider into")
	benchSecurities = flag.Int("securities", 10000, "the securities that its indexes choose 500 from")
	benchRounds     = flag.Int("rounds", 3, "how many days it takes the median of")
	benchYears      = flag.Int("years", 20, "the years of BenchmarkHistory's longer history")
)

// providers sets each provider up when a row first asks for it, and keeps it for the later rows.
// It reports failures to the running row, and cleans up after the whole benchmark.
type providers struct {
	testing.TB
	whole  *testing.B
	bySize map[providerSize]*provider
}

func (ps *providers) Cleanup(f func()) { ps.whole.Cleanup(f) }
func (ps *providers) TempDir() string  { return ps.whole.TempDir() }

// of returns a provider with the prices that the checks look back on, a backfill of three days, and a first day.
func (ps *providers) of(indexes, rulebooks int) *provider {
	size := providerSize{
		indexes: indexes, rulebooks: rulebooks, securities: *benchSecurities, pricedDays: 40, backfilledDays: 3,
	}
	if ps.bySize[size] == nil {
		ps.bySize[size] = newProvider(ps, size)
		ps.bySize[size].day()
	}
	return ps.bySize[size]
}

func (ps *providers) ordinary() *provider { return ps.of(*benchIndexes, 1) }
func (ps *providers) large() *provider    { return ps.of(*benchLarge, 1) }

// BenchmarkProvider measures a provider's work on float-cap indexes of 500 constituents, in nine variants each.
// Each row compares two things in one run. Run it with -benchtime 1x.
func BenchmarkProvider(b *testing.B) {
	shared := &providers{whole: b, bySize: map[providerSize]*provider{}}
	for _, row := range []struct {
		name    string
		measure func(*testing.B, *providers)
	}{
		{"Polars", measureAgainstPolars},
		{"Rulebooks", measureRulebooks},
		{"Workers", measureWorkers},
		{"Large", measureLarge},
		{"Load", measureLoad},
		{"Verify", measureVerify},
		{"Restate", measureRestate},
		{"Parts", measureParts},
		{"Stale", measureStale},
	} {
		b.Run(row.name, func(b *testing.B) {
			shared.TB = b
			row.measure(b, shared)
			b.ReportMetric(0, "ns/op")
		})
	}
}

// inTurns returns the median seconds of each of two tasks. They take turns, since a shared machine's speed drifts.
func inTurns(first, second func() float64) (firstTook, secondTook float64) {
	var firsts, seconds []float64
	for range *benchRounds {
		firsts = append(firsts, first())
		seconds = append(seconds, second())
	}
	return middle(firsts), middle(seconds)
}

func middle(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// reportRatio reports the seconds of a task, those of its yardstick, and the first over the second.
func reportRatio(b *testing.B, task string, took float64, yardstick string, yardstickTook float64) {
	b.ReportMetric(took, task+"-s")
	b.ReportMetric(yardstickTook, yardstick+"-s")
	b.ReportMetric(took/yardstickTook, task+"/"+yardstick)
}

// measureAgainstPolars compares a day with a script that only values the holdings and writes two files.
func measureAgainstPolars(b *testing.B, ps *providers) {
	python := pythonWithPolars(b)
	p := ps.ordinary()
	day, script := inTurns(p.day, func() float64 {
		before := p.latest(1).date
		out := b.TempDir()
		took := measure(b, exec.Command(python, "testdata/provider_day.py",
			p.download(before, "open.csv"), p.download(before, "levels.csv"), p.latest(0).data, out))
		published := p.download(p.latest(0).date, "levels.csv")
		checkLevelsAgree(b, published, filepath.Join(out, "levels.csv"), 3*p.size.indexes)
		return took.seconds
	})
	reportRatio(b, "day", day, "polars", script)
	p.startWorkers(1)
	reportRatio(b, "new-worker's-day", p.day(), "polars", script)
}

// checkLevelsAgree compares the levels of the script, which has some of the series, with the published ones.
func checkLevelsAgree(b *testing.B, published, scripted string, series int) {
	ours := map[string]string{}
	for _, row := range parseCSV(b, readFile(b, published)) {
		ours[row["series"]] = row["full_level"]
	}
	theirs := parseCSV(b, readFile(b, scripted))
	if len(theirs) != series {
		b.Fatalf("the script has %d levels, want %d", len(theirs), series)
	}
	for _, row := range theirs {
		// A level that is no number reads as zero, which fails the comparison.
		our, _ := strconv.ParseFloat(ours[row["series"]], 64)
		their, _ := strconv.ParseFloat(row["level"], 64)
		if !(math.Abs(our/their-1) < 1e-10) {
			b.Fatalf("%s: indexflow has %v, and the script %v", row["series"], our, their)
		}
	}
}

// measureRulebooks compares many rulebooks with one that has all their indexes.
func measureRulebooks(b *testing.B, ps *providers) {
	one := ps.ordinary()
	many := ps.of(*benchIndexes, *benchRulebooks)
	manyDay, oneDay := inTurns(many.day, one.day)
	reportRatio(b, "many-day", manyDay, "one-day", oneDay)
	reportRatio(b, "empty-days", many.emptyDays(), "one-day", oneDay)
	reportRatio(b, "many-backfill", many.backfill, "one-backfill", one.backfill)
}

// measureWorkers compares two workers with one, each held to one core, and shows how the two divide the work.
func measureWorkers(b *testing.B, ps *providers) {
	p := ps.ordinary()
	days := func(workers int) (took float64, usages []workerUsage) {
		p.startWorkers(workers, "GOMAXPROCS=1")
		p.day()
		var all []float64
		for range *benchRounds {
			all = append(all, p.day())
		}
		return middle(all), p.restartWorkers()
	}
	one, alone := days(1)
	two, both := days(2)
	reportRatio(b, "two-workers", two, "one-worker", one)
	total := both[0].cpuSeconds + both[1].cpuSeconds
	b.ReportMetric(100*max(both[0].cpuSeconds, both[1].cpuSeconds)/total, "busier-worker's-%")
	reportRatio(b, "two-cpu", total, "one-cpu", alone[0].cpuSeconds)
	p.day()
}

// measureLarge compares the large provider's day with the ordinary one's. The peak of memory includes the backfill.
func measureLarge(b *testing.B, ps *providers) {
	large := ps.large()
	largeDay, day := inTurns(large.day, ps.ordinary().day)
	reportRatio(b, "large-day", largeDay, "day", day)
	reportRatio(b, "backfill", large.backfill, "large-day", largeDay)
	events, kilobytes := large.longestWorkflow()
	b.ReportMetric(events, "history-events")
	b.ReportMetric(kilobytes, "history-kB")
	b.ReportMetric(large.restartWorkers()[0].peakMegabytes, "worker-MB")
}

// measureLoad compares the load of the large provider's lists with a bare COPY.
func measureLoad(b *testing.B, ps *providers) {
	p := ps.large()
	reportRatio(b, "load", p.loadMembers, "copy", p.copyMembers())
}

// measureVerify compares verifying one of the large provider's days with producing it.
func measureVerify(b *testing.B, ps *providers) {
	p := ps.large()
	day := p.day()
	date := p.latest(0).date.String()
	reportRatio(b, "verify", seconds(func() { p.must("verify", "--from", date, "--to", date) }), "day", day)
}

// measureRestate corrects one price of the large provider, over two days: a price
// that one index holds, and then one that an ordinary share of them hold.
func measureRestate(b *testing.B, ps *providers) {
	p := ps.large()
	before := p.publishedMegabytes()
	day := p.day()
	b.ReportMetric(p.publishedMegabytes()-before, "day-MB")
	for security, name := range []string{"one-holder", "many-holders"} {
		took, megabytes := p.restate(security)
		reportRatio(b, name, took, "day", day)
		b.ReportMetric(megabytes, name+"-MB")
	}
	b.ReportMetric(p.restartWorkers()[0].peakMegabytes, "worker-MB")
}

// BenchmarkHistory compares a day after many years of history with a day after one, at 100 indexes.
func BenchmarkHistory(b *testing.B) {
	after := func(years int) *provider {
		days := 252 * years
		size := providerSize{indexes: 100, rulebooks: 1, securities: 1000, pricedDays: days, backfilledDays: days}
		p := newProvider(b, size)
		// A new worker's peak of memory is that of the days alone.
		p.startWorkers(1)
		p.day()
		return p
	}
	for b.Loop() {
		long := after(*benchYears)
		short := after(1)
		longDay, shortDay := inTurns(long.day, short.day)
		reportRatio(b, "long-day", longDay, "short-day", shortDay)
		longRestate, _ := long.restate(0)
		shortRestate, _ := short.restate(0)
		reportRatio(b, "long-restate", longRestate, "short-restate", shortRestate)
		b.ReportMetric(long.restartWorkers()[0].peakMegabytes, "long-worker-MB")
		b.ReportMetric(short.restartWorkers()[0].peakMegabytes, "short-worker-MB")
	}
}
