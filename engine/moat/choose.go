package moat

import (
	"cmp"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
)

// bucket is a sector or a country.
type bucket struct {
	kind bucketKind
	name string
}

type bucketKind string

const (
	sector  bucketKind = "sector"
	country bucketKind = "country"
)

// rule names the cap in a review's report.
func (k bucketKind) rule() string { return string(k) + "-cap" }

func (s *stock) buckets() [2]bucket {
	const unknown = "(none given)"
	return [2]bucket{
		{sector, cmp.Or(string(s.security.Sector), unknown)},
		{country, cmp.Or(string(s.security.Country), unknown)},
	}
}

// choose keeps the members within the buffer, then fills by rank within the caps.
func (r *review) choose() error {
	ranked := r.remaining()
	if len(ranked) == 0 {
		return nil
	}
	benchmark, err := r.benchmarkWeights()
	if err != nil {
		return err
	}
	slices.SortStableFunc(ranked, func(a, b *stock) int { return cmp.Compare(a.ratio, b.ratio) })
	standing := func(i int) string {
		return fmt.Sprintf("It ranks %d of %d at a price/fair value of %.4f", i+1, len(ranked), ranked[i].ratio)
	}
	var chosen []market.ID
	held := map[bucket]int{}
	take := func(s *stock) {
		chosen = append(chosen, s.ID)
		for _, b := range s.buckets() {
			held[b]++
		}
	}
	buffer := wholeOf(r.Buffer, r.Count)
	for i, s := range ranked {
		s.figure("rank", float64(i+1))
		s.In = r.own[s.ID] && i < buffer && len(chosen) < r.Count
		if s.In {
			s.buffered = true
			s.judge(true, "buffer", "%s, and as a member it stays within the top %d.", standing(i), buffer)
			take(s)
		}
	}
	r.step("members kept by the buffer", chosen, r.Count)
	kept := len(chosen)
	lastFilled := 0
	capOf := func(b bucket) float64 { return max(r.CapFloor, benchmark[b]+r.CapMargin) }
	for i, s := range ranked {
		buckets := s.buckets()
		full := slices.IndexFunc(buckets[:], func(b bucket) bool { return held[b] >= wholeOf(capOf(b), r.Count) })
		switch {
		case s.In:
		case len(chosen) == r.Count:
			s.judge(false, "rank", "%s%s, and %s.", standing(i), r.bufferClause(s, i, buffer),
				r.placesClause(kept, lastFilled))
		case full >= 0:
			b := buckets[full]
			s.judge(false, b.kind.rule(),
				"%s, but %s %s already holds %d of the %d places, and its cap is %.1f%% (benchmark weight %.1f%%).",
				standing(i), b.kind, b.name, held[b], r.Count, 100*capOf(b), 100*benchmark[b])
		default:
			take(s)
			lastFilled = i + 1
			s.judge(true, "rank", "%s, and takes place %d of %d.", standing(i), len(chosen), r.Count)
		}
	}
	r.step("sub-portfolio filled by rank", chosen, len(chosen))
	r.pick(ranked, capOf)
	r.decision.Figures = []engine.Figure{
		{Name: "universe", Value: float64(len(r.stocks))}, {Name: "eligible", Value: float64(len(ranked))},
		{Name: "kept by the buffer", Value: float64(kept)}, {Name: "chosen", Value: float64(len(r.decision.Picks))},
	}
	return nil
}

// pick puts the stocks that are in into the decision, in the order of their ranks.
func (r *review) pick(ranked []*stock, capOf func(bucket) float64) {
	chosen := slices.DeleteFunc(slices.Clone(ranked), func(s *stock) bool { return !s.In })
	filled := len(chosen)
	if filled < r.Count && r.env.Rules().Has(rules.MoatCapsWhenShort) {
		chosen = r.trim(chosen, capOf)
	}
	var ids []market.ID
	for _, s := range chosen {
		ids = append(ids, s.ID)
		r.decision.Picks = append(r.decision.Picks, engine.Pick{ID: s.ID})
	}
	if len(ids) < filled {
		r.step("sub-portfolio brought within the caps", ids, len(ids))
	}
}

func (r *review) bufferClause(s *stock, i, buffer int) string {
	if r.own[s.ID] && i >= buffer {
		return fmt.Sprintf(", outside the top %d in which a member stays", buffer)
	}
	return ""
}

func (r *review) placesClause(kept, lastFilled int) string {
	if kept == r.Count {
		return fmt.Sprintf("members within the buffer hold all %d places", r.Count)
	}
	return fmt.Sprintf("the last open place of %d went to rank %d", r.Count, lastFilled)
}

// step records some stocks, each with one of a number of equal places.
func (r *review) step(name string, ids []market.ID, places int) {
	r.decision.Steps = append(r.decision.Steps, engine.Step{Name: name, Weights: equally(ids, 1/float64(places))})
}

func equally(ids []market.ID, weight float64) []engine.Weight {
	weights := []engine.Weight{}
	for _, id := range slices.Sorted(slices.Values(ids)) {
		weights = append(weights, engine.Weight{ID: id, Weight: weight})
	}
	return weights
}

// benchmarkWeights returns each sector's and country's share of the universe's
// float capitalisation at the cut-off.
func (r *review) benchmarkWeights() (map[bucket]float64, error) {
	data := r.env.Market
	cutoff := r.event.Cutoff
	weights := map[bucket]float64{}
	total := 0.0
	for _, s := range r.stocks {
		if _, ended := data.Exit(s.ID, cutoff); ended {
			continue
		}
		if _, priced := data.LastClose(s.ID, cutoff); !priced {
			r.decision.Notes = append(r.decision.Notes,
				fmt.Sprintf("%s has no price by the cut-off, so the benchmark weights leave it out.", s.ID))
			continue
		}
		value, err := r.floatCap(s)
		if err != nil {
			return nil, fmt.Errorf("benchmark weights: %w", err)
		}
		total += value
		for _, b := range s.buckets() {
			weights[b] += value
		}
	}
	if !(total > 0) {
		return nil, market.Missing("shares",
			"universe %s has no float capitalisation at %s; correct its shares and float", r.Universe, cutoff)
	}
	for b := range weights {
		weights[b] /= total
	}
	return weights, nil
}

// floatCap returns a stock's float capitalisation at the cut-off, in the index's currency.
func (r *review) floatCap(s *stock) (float64, error) {
	data := r.env.Market
	quote, err := data.Price(s.ID, r.event.Cutoff)
	if err != nil {
		return 0, err
	}
	count, err := data.FloatShares(s.ID, r.event.Cutoff)
	if err != nil {
		return 0, err
	}
	rate, err := data.Spot(s.security.Currency, r.env.Index.Currency, r.event.Cutoff, market.London4pm)
	if err != nil {
		return 0, err
	}
	return quote.Price * rate.Value * count.Shares * count.Float, nil
}
