package publish

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
)

// Report renders a review: who is in or out and why, the weights after each
// step, and the turnover. Before the review's day the weights are pro-forma.
func Report(r *engine.Review, proforma bool) File { return ReportInto(nil, r, proforma) }

// ReportInto is Report into a buffer that is no longer needed.
func ReportInto(buffer []byte, r *engine.Review, proforma bool) File {
	trade := r.Implementation
	if trade == nil {
		trade = &engine.Implementation{}
	}
	m := markdown{body: buffer[:0]}
	m.title("%s: %s of %s", r.Index, r.Event.Kind, r.Event.Implementation)
	m.item("Cut-off %s, implemented after the close of %s, effective %s.",
		r.Event.Cutoff, r.Event.Implementation, r.Event.Effective)
	if r.Event.Scheduled != r.Event.Implementation {
		m.item("Postponed from %s.", r.Event.Scheduled)
	}
	if proforma {
		m.item("Not yet implemented: weights and turnover are indicative.")
	}
	if r.Implementation != nil {
		added, deleted := Changes(trade)
		m.item("%d constituents; one-way turnover %.2f%%.", len(trade.After), 100*trade.Turnover())
		m.item("Added: %s.", names(added))
		m.item("Deleted: %s.", names(deleted))
	}
	for _, f := range r.Decision.Figures {
		m.item("%s: %s.", f.Name, figure(f.Value))
	}
	for _, note := range slices.Concat(r.Decision.Notes, trade.Notes) {
		m.item("%s", note)
	}
	for _, alert := range r.Decision.Alerts {
		m.item("Alert: %s", alert.Message)
	}
	reportCandidates(&m, Candidates(r))
	reportWeights(&m, Steps(r))
	return m.file(fmt.Sprintf("review-%s-%s.md", r.Index, r.Event.Implementation))
}

// Changes returns the names that a review adds and deletes.
func Changes(trade *engine.Implementation) (added, deleted []market.ID) {
	only := func(these, notThose []engine.Weight) (ids []market.ID) {
		for _, w := range these {
			for len(notThose) > 0 && notThose[0].ID < w.ID {
				notThose = notThose[1:]
			}
			if len(notThose) == 0 || notThose[0].ID != w.ID {
				ids = append(ids, w.ID)
			}
		}
		return ids
	}
	return only(trade.After, trade.Before), only(trade.Before, trade.After)
}

// Candidates returns the final word on each name: that of the review's day where
// something changed after the cut-off.
func Candidates(r *engine.Review) []engine.Candidate {
	if r.Implementation == nil || len(r.Implementation.Candidates) == 0 {
		return r.Decision.Candidates
	}
	all := slices.Concat(r.Implementation.Candidates, r.Decision.Candidates)
	slices.SortStableFunc(all, func(a, b engine.Candidate) int { return strings.Compare(string(a.ID), string(b.ID)) })
	return slices.CompactFunc(all, func(a, b engine.Candidate) bool { return a.ID == b.ID })
}

// Steps returns the weights before the review, after each stage, and after it.
func Steps(r *engine.Review) []engine.Step {
	trade := r.Implementation
	if trade == nil {
		return r.Decision.Steps
	}
	return slices.Concat([]engine.Step{{Name: "before", Weights: trade.Before}},
		r.Decision.Steps, trade.Steps, []engine.Step{{Name: "after", Weights: trade.After}})
}

func reportCandidates(m *markdown, candidates []engine.Candidate) {
	if len(candidates) == 0 {
		return
	}
	m.section("Candidates")
	m.header(5, "Id", "Result", "Rule", "Reason", "Figures")
	for _, c := range candidates {
		result := "out"
		if c.In {
			result = "in"
		}
		m.row(string(c.ID), result, c.Rule, c.Reason, Figures(c.Figures))
	}
}

func reportWeights(m *markdown, steps []engine.Step) {
	if len(steps) == 0 {
		return
	}
	m.section("Weights")
	cells := []string{"Id"}
	rest := make([][]engine.Weight, len(steps))
	for i, s := range steps {
		cells = append(cells, s.Name)
		rest[i] = s.Weights
	}
	m.header(1, cells...)
	for {
		var id market.ID
		for _, weights := range rest {
			if len(weights) > 0 && (id == "" || weights[0].ID < id) {
				id = weights[0].ID
			}
		}
		if id == "" {
			return
		}
		m.cell(string(id))
		for i, weights := range rest {
			weight := 0.0
			if len(weights) > 0 && weights[0].ID == id {
				weight = weights[0].Weight
				rest[i] = weights[1:]
			}
			m.percentCell(weight)
		}
		m.endRow()
		m.rows++
	}
}

// Figures lists named numbers on one line.
func Figures(figures []engine.Figure) string {
	parts := make([]string, len(figures))
	for i, f := range figures {
		parts[i] = f.Name + " " + figure(f.Value)
	}
	return strings.Join(parts, ", ")
}

func figure(v float64) string {
	if v >= 1e5 || v <= -1e5 {
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 6, 64)
}

func names(ids []market.ID) string {
	if len(ids) == 0 {
		return "none"
	}
	parts := make([]string, len(ids))
	for i, id := range ids {
		parts[i] = string(id)
	}
	return strings.Join(parts, ", ")
}
