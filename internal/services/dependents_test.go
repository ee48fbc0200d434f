package services_test

import (
	"slices"
	"testing"

	"example.com/indexflow/internal/model"
)

func TestADependentIsWokenWhoeverPublishedTheDay(t *testing.T) {
	w := newWorld(t, "2023-09-01", stack[:2]...)
	w.backfill(day("2024-01-03"))
	today := day("2024-01-04")
	w.pass("hedges", today)
	w.ok(w.Store.RecordJob(ctx, model.Job{WorkflowID: "waiting", Kind: model.ProductionJob, Rulebook: "hedges"}))
	if end := must(w.Production.PublishDay(ctx, "equity", today)); len(end.Dependents) > 0 {
		t.Errorf("%v is woken although the day is not there", end.Dependents)
	}
	w.pass("equity", today)
	if end := must(w.Production.PublishDay(ctx, "equity", today)); end.Published != 0 ||
		!slices.Equal(end.Dependents, []string{"waiting"}) {
		t.Errorf("with the day already published: %+v", end)
	}
}
