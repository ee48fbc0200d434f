package model

import (
	"math"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
)

// Finding is a failed check of one index on one day.
type Finding struct {
	Rulebook RulebookID     `json:"rulebook"`
	Index    engine.IndexID `json:"index"`
	// Day is the day that was calculated. The input in doubt may be of an earlier one.
	Day     calendar.Date  `json:"day"`
	Finding engine.Finding `json:"finding"`
	// Batch is the newest that the day was calculated from.
	Batch BatchID `json:"-"`
}

// FindingsOf returns the findings of a calculated day.
func FindingsOf(result *engine.Result) []Finding {
	var findings []Finding
	for _, finding := range result.Findings {
		findings = append(findings, Finding{Index: result.Index, Day: result.Date, Finding: finding})
	}
	return findings
}

// FindingQuery chooses findings of the current results. Zero fields choose all.
type FindingQuery struct {
	Rulebook      RulebookID
	Index         engine.IndexID
	Item          string
	From, Through calendar.Date
	Severity      engine.Severity
	Page
}

// DetailOf returns a finding's detail, which is empty if it has none.
func DetailOf(finding engine.Finding) engine.FindingDetail {
	if finding.Detail == nil {
		return engine.FindingDetail{}
	}
	return *finding.Detail
}

// EffectOf returns a finding's estimated effect in basis points, or zero if it has none.
func EffectOf(finding engine.Finding) float64 { return DetailOf(finding).EffectBP }

// Related reports whether findings of two indexes have one cause: the same figure of one item, or
// the same trouble with some of the same items. A finding that names no item is its index's own.
func Related(a, b engine.Finding) bool { return SameDoubt(a, b) && relatedTo(b)(a) }

// relatedTo returns [Related] for comparing one finding with many.
func relatedTo(finding engine.Finding) func(engine.Finding) bool {
	items := itemSet(finding)
	isShared := func(item string) bool { return items[item] }
	return func(other engine.Finding) bool {
		return SameDoubt(other, finding) && (other.Item != "" || slices.ContainsFunc(DetailOf(other).Items, isShared))
	}
}

// ItemsOf returns the one item that a finding is about, or the many. Related findings have one in common.
func ItemsOf(finding engine.Finding) []string {
	if finding.Item != "" {
		return []string{finding.Item}
	}
	return DetailOf(finding).Items
}

// SameDoubt reports whether two findings have the same key and figure. Figures are
// compared to six digits, which is all that the first release kept of them.
func SameDoubt(a, b engine.Finding) bool {
	const tolerance = 1e-5
	if a.Item != b.Item || a.Date != b.Date || math.Abs(a.Value-b.Value) > tolerance*math.Abs(a.Value) {
		return false
	}
	return a.Check == b.Check || a.Key() == b.Key()
}

// Covers reports whether an approval of some findings extends to another.
func Covers(findings []engine.Finding, finding engine.Finding) bool {
	var same []engine.Finding
	for _, known := range findings {
		// Whoever accepted a move had not seen a second source dispute it.
		unseenDispute := finding.Check == checks.ReferenceGap && known.Check != checks.ReferenceGap
		if SameDoubt(known, finding) && !unseenDispute && !actionsChanged(known, finding) {
			same = append(same, known)
		}
	}
	if finding.Item != "" {
		return len(same) > 0
	}
	return coversItems(same, finding) || slices.ContainsFunc(same, func(known engine.Finding) bool {
		itemsUnknown := len(DetailOf(known).Items) == 0 || len(DetailOf(finding).Items) == 0
		return itemsUnknown && sameFigures(known, finding)
	})
}

// actionsChanged reports whether one close makes another move than it did, because an action has come,
// gone or changed. Whoever accepted the one move has not seen the other.
func actionsChanged(a, b engine.Finding) bool {
	const tolerance = 0.01
	if DetailOf(a).Row.Table != engine.ActionsTable && DetailOf(b).Row.Table != engine.ActionsTable {
		return false
	}
	was, hadMove := moveOf(a)
	is, hasMove := moveOf(b)
	return hadMove && hasMove && math.Abs((1+is)/(1+was)-1) > tolerance
}

func moveOf(finding engine.Finding) (float64, bool) {
	for _, figure := range DetailOf(finding).Figures {
		if figure.Name == checks.MoveFigure {
			return figure.Value, true
		}
	}
	return 0, false
}

// coversItems reports whether a finding about many items has no item that the others lack,
// and does no more harm than the worst of them.
func coversItems(findings []engine.Finding, finding engine.Finding) bool {
	// A correction of another price shifts the weights, and with them the effect.
	const slack = 1.05
	if len(DetailOf(finding).Items) == 0 || !namesEveryItem(findings, finding) {
		return false
	}
	return slices.ContainsFunc(findings, func(other engine.Finding) bool {
		return EffectOf(finding) <= slack*EffectOf(other)
	})
}

// namesEveryItem reports whether each of a finding's items is among those of some others.
func namesEveryItem(others []engine.Finding, finding engine.Finding) bool {
	unnamed := itemSet(finding)
	for _, other := range others {
		for _, item := range DetailOf(other).Items {
			delete(unnamed, item)
		}
		if len(unnamed) == 0 {
			return true
		}
	}
	return false
}

func itemSet(finding engine.Finding) map[string]bool {
	items := DetailOf(finding).Items
	set := make(map[string]bool, len(items))
	for _, item := range items {
		set[item] = true
	}
	return set
}

// sameFigures compares the figures that both findings have. The first release kept a weight to a tenth of a percent.
func sameFigures(a, b engine.Finding) bool {
	const tolerance = 0.00051
	for _, figure := range DetailOf(a).Figures {
		differs := func(other engine.Figure) bool {
			return other.Name == figure.Name && math.Abs(other.Value-figure.Value) > tolerance
		}
		if slices.ContainsFunc(DetailOf(b).Figures, differs) {
			return false
		}
	}
	return true
}
