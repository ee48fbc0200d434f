package services_test

import (
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/internal/model"
)

func (w *world) approveTheRest() {
	w.Helper()
	for _, waiting := range must(w.Store.UnfinishedRestatements(ctx)) {
		w.ok(w.decide(waiting.ID, yes("carol")))
		w.advance(waiting.ID)
	}
}

func TestDiscardingARedoOfReviewsRevertsItsAppliedBatches(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.run(day("2024-02-23"))
	wrong := w.loadAs("alice", "", growE("2024-01-31"), raised("2024-02-23", "A", 0.01))
	w.restate(plain, model.Published)
	redo, _ := w.restate(model.RestatementRequest{RedoReviews: true}, model.AwaitingApproval)
	w.ok(w.decide(redo.ID, discarding))
	if state := must(w.Store.Batch(ctx, wrong)).State; state != model.BatchDiscarded {
		t.Errorf("the batch is %s", state.Describe())
	}
	w.approveTheRest()
	w.run(day("2024-03-18"))
	w.equalsCalculation("2024-03-18")
	w.verifies()
}

func TestADiscardThatCannotBeCarriedOutIsRefused(t *testing.T) {
	w := producedWorld(t, pair)
	batch := w.put(raised("2024-01-08", "A", 0.01)).Batch
	first, _ := w.restate(plain, model.AwaitingApproval)
	w.ok(w.decide(first.ID, rejection))
	second, _ := w.restate(model.RestatementRequest{Batches: []model.BatchID{batch}}, model.AwaitingApproval)
	w.refused(w.decide(first.ID, discarding), "it is being restated")
	w.approve(second)
	w.refused(w.decide(first.ID, discarding), "it is applied")
	if must(w.Store.Restatement(ctx, first.ID)).Discarded {
		t.Error("the restatement says that its rows are discarded")
	}

	w.apply(strings.Replace(pair, "percent: 5", "percent: 4", 1))
	redefined, _ := w.restate(model.RestatementRequest{Rulebooks: w.rulebooks()}, model.AwaitingApproval)
	w.refused(w.decide(redefined.ID, discarding), "no rows to discard")
}

func TestADiscardDoesNotBringBackARejectedValue(t *testing.T) {
	w := producedWorld(t, pair+"restatement: {window: 20, approve_above_bp: 40}")
	rejectedRows := []row{raised("2024-01-11", "A", 0.01), raised("2024-01-15", "A", 0.01)}
	w.loadAs("alice", "", rejectedRows...)
	rejected, _ := w.restate(plain, model.AwaitingApproval)
	w.ok(w.decide(rejected.ID, rejection))
	w.loadAs("alice", "", raised("2024-01-11", "A", 0.02), raised("2024-01-15", "A", 0.02))
	discarded, _ := w.restate(plain, model.AwaitingApproval)
	w.run(day("2024-01-15"))
	w.ok(w.decide(discarded.ID, discarding))
	if first := must(w.Store.Impact(ctx, discarded.ID+1)).FirstWrongDay; first != day("2024-01-15") {
		t.Errorf("the discard restates from %s, although only the 15th used its rows", first)
	}
	w.approveTheRest()
	// A rejected row counts for the days produced after it.
	w.note(rejectedRows[1])
	w.equalsCalculation("2024-01-15")

	w.put(raised("2024-01-10", "D", 0.001))
	w.restate(plain, model.Published)
	w.equalsCalculation("2024-01-15")

	w.ok(w.Restatements.Reopen(ctx, rejected.ID, "alice", "the exchange confirms it"))
	w.approve(w.advance(rejected.ID))
	w.note(rejectedRows...)
	w.equalsCalculation("2024-01-15")
	w.verifies()
}

func TestADayThatADiscardDidNotChangeNeverUsesItsRows(t *testing.T) {
	w := producedWorld(t, pair)
	rejectedRows := []row{raised("2024-01-08", "A", 0.01), raised("2024-01-15", "E", 0.01)}
	w.loadAs("alice", "", rejectedRows...)
	rejected, _ := w.restate(plain, model.AwaitingApproval)
	w.ok(w.decide(rejected.ID, rejection))
	w.loadAs("alice", "", raised("2024-01-08", "A", 0.02), raised("2024-01-15", "E", 0.02))
	discarded, _ := w.restate(plain, model.AwaitingApproval)
	w.run(day("2024-01-15"))
	w.ok(w.decide(discarded.ID, discarding))

	// No index held E on the 15th, until now.
	w.apply(strings.Replace(pair, "[Z]", "[E]", 1))
	redefined, _ := w.restate(model.RestatementRequest{Rulebooks: w.rulebooks()}, model.AwaitingApproval)
	w.approve(redefined)
	w.note(rejectedRows[1])
	w.equalsCalculation("2024-01-15")
	w.verifies()
}

func TestADiscardThatUncoversARejectedValueSaysSo(t *testing.T) {
	w := frozenWorld(t, topTwo)
	w.run(day("2024-02-23"))
	rejectedBatch := w.loadAs("alice", "", raised("2024-02-20", "A", 0.01))
	rejected, _ := w.restate(plain, model.AwaitingApproval)
	w.ok(w.decide(rejected.ID, rejection))
	w.loadAs("alice", "", growE("2024-01-31"), raised("2024-02-20", "A", 0.02))
	applied, _ := w.restate(plain, model.AwaitingApproval)
	w.approve(applied)
	redo, _ := w.restate(model.RestatementRequest{RedoReviews: true}, model.AwaitingApproval)
	w.ok(w.decide(redo.ID, discarding))
	reasons := must(w.Store.Impact(ctx, redo.ID+1)).Approval
	if !slices.ContainsFunc(reasons, func(why string) bool { return strings.Contains(why, rejectedBatch.Label()) }) {
		t.Errorf("the reasons for approval are %q", reasons)
	}
}
