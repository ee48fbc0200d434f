package checks

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/portable"
)

// odds is roughly the chance that a doubt is an error and not a real event. A
// finding holds when its odds times its effect exceed the rulebook's limit.
type odds float64

const (
	// binding holds whatever the effect, because the rulebook or a second source says so.
	binding  odds = math.MaxFloat32
	likely   odds = 1
	possible odds = 0.1
	unlikely odds = 0.01
	// notable only ever warns.
	notable odds = 0
)

const basisPoints = 1e4

// doubt is what a check has to say. It becomes a finding.
type doubt struct {
	item string
	// items are those behind a doubt that has no one item.
	items []string
	// date is that of the input; today if it is zero.
	date  calendar.Date
	value float64
	row   engine.InputRow
	odds  odds
	// effect is the share of the level, or the weight, that is wrong if the doubt is right.
	effect   float64
	lastGood float64
	figures  []engine.Figure
	message  string
	cause    string
}

// families joins the checks that can find the same error, so that it has one key
// whichever of them an index's weights and limits set off.
var families = map[engine.Check]engine.Check{
	ReferenceGap: engine.LargeMove,
	ActionPrice:  engine.LargeMove,
	PriceMove:    engine.LargeMove,
	AbsentPrices: engine.Unpriced,
	RateJump:     engine.RateMove,
}

func family(check engine.Check) engine.Check { return cmp.Or(families[check], check) }

// report adds a finding of the running check.
func (d *day) report(x doubt) {
	f := engine.Finding{
		Check: d.running, Family: families[d.running], Item: x.item, Date: cmp.Or(x.date, d.Date),
		Value: finite(x.value),
	}
	again := slices.ContainsFunc(d.Result.Findings, func(other engine.Finding) bool {
		return other.Check == f.Check && other.Item == f.Item && other.SameCause(f)
	})
	if !again {
		d.fill(&f, x)
		d.Result.Findings = append(d.Result.Findings, f)
	}
}

// fill gives a finding its severity and its detail. It keeps the message unless the doubt has one.
func (d *day) fill(f *engine.Finding, x doubt) {
	effect := finite(basisPoints * x.effect)
	f.Severity = engine.Warning
	if x.odds == binding || effect*float64(x.odds) > d.limits.HoldAbove {
		f.Severity = engine.Hold
	}
	f.Message = cmp.Or(x.message, f.Message)
	if x.cause != "" && !strings.HasSuffix(f.Message, x.cause) {
		f.Message += "; " + x.cause
	}
	for i := range x.figures {
		x.figures[i].Value = finite(x.figures[i].Value)
	}
	f.Detail = &engine.FindingDetail{
		Row: x.row, LastGood: finite(x.lastGood), Figures: x.figures, EffectBP: effect, Cause: x.cause,
		Items: x.items,
	}
}

// finite keeps a finding fit for JSON, however absurd the input behind it.
func finite(x float64) float64 {
	if math.IsNaN(x) {
		return 0
	}
	return max(-math.MaxFloat64, min(x, math.MaxFloat64))
}

// own returns the running check's findings, for those that the engine makes itself.
func (d *day) own() []*engine.Finding {
	var found []*engine.Finding
	for i := range d.Result.Findings {
		if d.Result.Findings[i].Check == d.running {
			found = append(found, &d.Result.Findings[i])
		}
	}
	return found
}

// found reports whether any of the checks has a finding today.
func (d *day) found(checks ...engine.Check) bool {
	return slices.ContainsFunc(d.Result.Findings, func(f engine.Finding) bool {
		return slices.Contains(checks, f.Check)
	})
}

// holds reports whether any of the checks has a finding today that holds, unless it is accepted.
func (d *day) holds(checks ...engine.Check) bool {
	return slices.ContainsFunc(d.Result.Findings, func(f engine.Finding) bool {
		return f.Holds() && slices.Contains(checks, f.Check)
	})
}

// finding returns the first finding of any of the checks about an item, or nil.
func (d *day) finding(item string, checks ...engine.Check) *engine.Finding {
	for i, f := range d.Result.Findings {
		if f.Item == item && slices.Contains(checks, f.Check) {
			return &d.Result.Findings[i]
		}
	}
	return nil
}

func figure(name string, value float64) engine.Figure { return engine.Figure{Name: name, Value: value} }

func itemsOf(ids []market.ID) []string {
	items := make([]string, len(ids))
	for i, id := range ids {
		items[i] = string(id)
	}
	return items
}

// someOf names the first few ids.
func someOf(ids []market.ID) string {
	const shown = 5
	var names []string
	for _, id := range ids[:min(len(ids), shown)] {
		names = append(names, string(id))
	}
	if len(ids) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(names, ", "), len(ids)-shown)
	}
	return strings.Join(names, ", ")
}

// spread returns a ratio or its inverse, whichever is at least 1.
func spread(ratio float64) float64 { return max(ratio, 1/ratio) }

// near reports whether x is within a share of target.
func near(x, target, share float64) bool { return math.Abs(x/target-1) <= share }

// maxPower is the highest power of ten that a float64 holds. Processors convert infinity to different integers.
const maxPower = 308

// unitCause names a slip of the decimal point that would give the ratio, or returns "".
func unitCause(ratio, tolerance float64) string {
	power := math.Pow10(int(min(math.Round(portable.Log10(spread(ratio))), maxPower)))
	if power < 10 || !near(spread(ratio), power, tolerance) {
		return ""
	}
	if ratio > 1 {
		return fmt.Sprintf("likely in the wrong unit, %.0f times too large", power)
	}
	return fmt.Sprintf("likely in the wrong unit, %.0f times too small", power)
}
