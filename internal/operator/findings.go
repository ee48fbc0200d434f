package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// SourcedFinding is a finding, with where its input came from. Source is nil if that is no stored row.
type SourcedFinding struct {
	engine.Finding
	Source *model.Source `json:"source"`
}

// ListedFinding is a finding that a day was produced or backfilled with.
type ListedFinding struct {
	Day      calendar.Date    `json:"day"`
	Rulebook model.RulebookID `json:"rulebook"`
	Index    engine.IndexID   `json:"index"`
	SourcedFinding
}

// Findings returns those of the current results, the latest day first.
func (o *Operator) Findings(ctx context.Context, query model.FindingQuery) ([]ListedFinding, error) {
	if query.Index != "" {
		current, err := o.Catalog(ctx)
		if err != nil {
			return nil, err
		}
		if current.Owner(query.Index) == nil {
			return nil, model.Permanentf("no rulebook has an index %q; `indexflow indexes` lists them", query.Index)
		}
	}
	findings, err := o.db.Findings(ctx, query)
	if err != nil {
		return nil, fmt.Errorf("reading the findings: %w", err)
	}
	type input struct {
		batch model.BatchID
		row   engine.InputRow
	}
	sources := map[input]*model.Source{}
	listed := []ListedFinding{}
	for _, found := range findings {
		key := input{found.Batch, model.DetailOf(found.Finding).Row}
		if _, known := sources[key]; !known {
			sources[key], err = o.services.Production.SourceOf(ctx, found.Batch, found.Finding)
			if err != nil {
				return nil, err
			}
		}
		found.Finding.Severity = cmp.Or(found.Finding.Severity, engine.Hold)
		listed = append(listed, ListedFinding{
			Day:            found.Day,
			Rulebook:       found.Rulebook,
			Index:          found.Index,
			SourcedFinding: SourcedFinding{Finding: found.Finding, Source: sources[key]},
		})
	}
	return listed, nil
}

// Warning is one cause of findings that let a day go out.
type Warning struct {
	Date      calendar.Date      `json:"date"`
	Check     engine.Check       `json:"check"`
	Item      string             `json:"item"`
	Rulebooks []model.RulebookID `json:"rulebooks"`
	Indexes   []engine.IndexID   `json:"indexes"`
	// EffectBP is the largest estimated effect on any of the indexes, and Message that index's.
	EffectBP float64 `json:"effect_bp"`
	Message  string  `json:"message"`
}

func (o *Operator) latestWarnings(ctx context.Context) ([]Warning, error) {
	findings, err := o.db.LatestWarnings(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the latest warnings: %w", err)
	}
	slices.SortStableFunc(findings, func(a, b model.Finding) int {
		return cmp.Compare(model.EffectOf(b.Finding), model.EffectOf(a.Finding))
	})
	related := func(a, b model.Finding) bool { return model.Related(a.Finding, b.Finding) }
	items := func(found model.Finding) []string { return model.ItemsOf(found.Finding) }
	warnings := []Warning{}
	for _, group := range model.ConnectedBy(findings, items, related) {
		warnings = append(warnings, warningOf(group))
	}
	return warnings, nil
}

// warningOf sums up findings of one cause, of which the first has the largest effect.
func warningOf(findings []model.Finding) Warning {
	worst := findings[0]
	warning := Warning{
		Date:     worst.Day,
		Check:    worst.Finding.Check,
		Item:     worst.Finding.Item,
		EffectBP: model.EffectOf(worst.Finding),
		Message:  worst.Finding.Message,
	}
	for _, found := range findings {
		warning.Rulebooks = append(warning.Rulebooks, found.Rulebook)
		warning.Indexes = append(warning.Indexes, found.Index)
	}
	slices.Sort(warning.Rulebooks)
	slices.Sort(warning.Indexes)
	warning.Rulebooks = slices.Compact(warning.Rulebooks)
	warning.Indexes = slices.Compact(warning.Indexes)
	return warning
}
