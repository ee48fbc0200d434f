package production

import (
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
)

// holdsBehindOwnReferences returns the holds that a day would have without its references, where those came from
// someone who also loaded its figures. Otherwise one person could release a figure by loading it twice.
func (r *dayRun) holdsBehindOwnReferences(
	ctx context.Context, index *engine.Index, task runner.Task,
) ([]model.Hold, error) {
	own, err := r.holds.rule.HasOwnReferences(ctx, r.chunk.State, index.ID, r.date)
	if err != nil {
		return nil, fmt.Errorf("finding who loaded the references: %w", err)
	}
	if !own {
		return nil, nil
	}
	var day *draft
	err = r.chunk.Runner.Open(ctx, task, func(calculation *engine.Calculation) error {
		secondperson.IgnoreReferences(calculation)
		day = &draft{}
		return day.calculate(calculation, r.reviews[index.ID])
	})
	if err != nil {
		return nil, err
	}
	result := &day.snapshot.Result
	result.Findings = slices.DeleteFunc(result.Findings, func(finding engine.Finding) bool {
		return finding.Check == checks.MissingReference
	})
	return r.holds.forFindings(ctx, result)
}
