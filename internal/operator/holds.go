package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/production"
)

// Holds returns what stops each index in a state.
func (o *Operator) Holds(ctx context.Context, state *catalog.State) ([]model.Hold, error) {
	return o.services.Production.Holds(ctx, state)
}

// Hold returns one hold, whether or not it has ended, or model.ErrNotFound.
func (o *Operator) Hold(ctx context.Context, id model.HoldID) (*model.Hold, error) {
	return o.db.Hold(ctx, id)
}

// HoldSummary is one cause, with all that it holds.
type HoldSummary struct {
	// ID is a label such as hold-12.
	ID     string           `json:"id"`
	Date   calendar.Date    `json:"date"`
	Kind   model.HoldKind   `json:"kind"`
	Status model.HoldStatus `json:"status"`
	// Check and Item are empty unless a check failed.
	Check     engine.Check       `json:"check"`
	Item      string             `json:"item"`
	Rulebooks []model.RulebookID `json:"rulebooks"`
	Indexes   []engine.IndexID   `json:"indexes"`
	// Followers are stopped only because they depend on one of Indexes.
	Followers []engine.IndexID `json:"followers"`
	// EffectBP is the largest estimated effect on any of the indexes, and Reason that index's.
	EffectBP float64 `json:"effect_bp"`
	Reason   string  `json:"reason"`
	// Findings are that index's too.
	Findings []SourcedFinding `json:"findings"`
}

// HoldCauses lists what needs a person, once for each cause, the oldest first. A rulebook narrows it.
func (o *Operator) HoldCauses(ctx context.Context, id model.RulebookID) ([]HoldSummary, error) {
	state, err := o.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	holds, err := o.Holds(ctx, state)
	if err != nil {
		return nil, err
	}
	summaries := []HoldSummary{}
	for _, cause := range production.Causes(state, holds) {
		follows := func(index engine.IndexID) bool { return state.Owner(index).ID == id }
		if id != "" && !slices.Contains(cause.Rulebooks(), id) && !slices.ContainsFunc(cause.Followers, follows) {
			continue
		}
		summary, err := o.summarise(ctx, cause)
		if err != nil {
			return nil, err
		}
		summaries = append(summaries, summary)
	}
	return summaries, nil
}

func (o *Operator) summarise(ctx context.Context, cause model.HoldCause) (HoldSummary, error) {
	worst := cause.Worst()
	summary := HoldSummary{
		ID:        cause.ID().Label(),
		Date:      worst.Date,
		Kind:      worst.Kind,
		Status:    cause.Status(),
		Rulebooks: cause.Rulebooks(),
		Indexes:   cause.Indexes(),
		Followers: append([]engine.IndexID{}, cause.Followers...),
		EffectBP:  worst.EffectBP(),
		Reason:    worst.Why(),
		Findings:  []SourcedFinding{},
	}
	for _, finding := range worst.Findings {
		source, err := o.services.Production.SourceOf(ctx, worst.Batch, finding)
		if err != nil {
			return HoldSummary{}, err
		}
		summary.Findings = append(summary.Findings, SourcedFinding{Finding: finding, Source: source})
	}
	if len(worst.Findings) > 0 {
		summary.Check = worst.Findings[0].Check
		summary.Item = worst.Findings[0].Item
	}
	return summary, nil
}

// HoldReport is a hold, with all that a person needs to decide on its cause.
type HoldReport struct {
	model.Hold
	Cause HoldSummary `json:"cause"`
	// Stakes has the cause's hold in each index, the largest effect first.
	Stakes []model.Hold `json:"stakes"`
	// Others are the further causes that hold any of the same indexes.
	Others []model.HoldID `json:"others"`
	// Doubted is the figure that can be corrected or carried, if the cause is about one.
	Doubted  *production.Doubted `json:"doubted"`
	Evidence checks.Evidence     `json:"evidence"`
}

// SourceOf returns where the input behind one of the cause's findings came from, or nil.
func (r *HoldReport) SourceOf(finding engine.Finding) *model.Source {
	for _, known := range r.Cause.Findings {
		if model.DetailOf(known.Finding).Row == model.DetailOf(finding).Row {
			return known.Source
		}
	}
	return nil
}

// HoldReport returns the report on a hold, whether or not it has ended, or model.ErrNotFound.
func (o *Operator) HoldReport(ctx context.Context, id model.HoldID) (*HoldReport, error) {
	cause, err := o.services.Production.CauseOf(ctx, id)
	if err != nil {
		return nil, err
	}
	report := &HoldReport{Hold: cause.Hold(id), Stakes: slices.Clone(cause.Holds)}
	slices.SortStableFunc(report.Stakes, func(a, b model.Hold) int { return cmp.Compare(b.EffectBP(), a.EffectBP()) })
	report.Cause, err = o.summarise(ctx, *cause)
	if err != nil {
		return nil, err
	}
	report.Others, err = o.otherCauses(ctx, cause)
	if err != nil {
		return nil, err
	}
	report.Doubted, err = o.services.Production.DoubtedBy(ctx, cause)
	if err != nil {
		return nil, err
	}
	worst := cause.Worst()
	if worst.Kind != model.HeldByCheck || len(worst.Findings) == 0 {
		return report, nil
	}
	report.Evidence, err = o.services.Production.Evidence(ctx, worst, worst.Findings[0])
	if err != nil {
		return nil, err
	}
	return report, nil
}

func (o *Operator) otherCauses(ctx context.Context, cause *model.HoldCause) ([]model.HoldID, error) {
	others := []model.HoldID{}
	if cause.Holds[0].Ended {
		return others, nil
	}
	holds, err := o.db.Holds(ctx, "")
	if err != nil {
		return nil, fmt.Errorf("reading the holds: %w", err)
	}
	indexes := cause.Indexes()
	sameIndex := func(hold model.Hold) bool { return slices.Contains(indexes, hold.Index) }
	for _, other := range model.GroupByCause(holds) {
		if !other.Has(cause.ID()) && slices.ContainsFunc(other.Holds, sameIndex) {
			others = append(others, other.ID())
		}
	}
	return others, nil
}

// holdOn returns an index's first hold, or nil if it has none.
func (o *Operator) holdOn(ctx context.Context, id model.RulebookID, index engine.IndexID) (*model.Hold, error) {
	holds, err := o.db.Holds(ctx, id)
	if err != nil {
		return nil, fmt.Errorf("reading the holds of rulebook %s: %w", id, err)
	}
	for _, hold := range holds {
		if hold.Index == index {
			return &hold, nil
		}
	}
	return nil, nil
}
