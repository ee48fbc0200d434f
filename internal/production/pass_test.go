package production_test

import (
	"slices"
	"testing"

	"example.com/indexflow/internal/production"
	"example.com/indexflow/internal/store"
)

func TestADependentIsWokenWhoeverPublishedTheDay(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:2]...)
	w.backfill(day("2024-01-03"))
	today := day("2024-01-04")
	w.pass("hedges", today)
	w.ok(w.Store.RecordJob(ctx, store.Job{WorkflowID: "waiting", Kind: production.ProductionJob, Rulebook: "hedges"}))
	if end := must(w.FinishDay(ctx, "equity", today)); len(end.Dependents) > 0 {
		t.Errorf("%v is woken although the day is not there", end.Dependents)
	}
	w.pass("equity", today)
	if end := must(w.FinishDay(ctx, "equity", today)); end.Published != 0 ||
		!slices.Equal(end.Dependents, []string{"waiting"}) {
		t.Errorf("with the day already published: %+v", end)
	}
}
