package workflows

import (
	"fmt"

	"go.temporal.io/sdk/workflow"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/phrase"
)

// Reconstitution follows a choice of members from its cut-off to its effective date.
func Reconstitution(ctx workflow.Context, in EventInput) (Status, error) {
	return runEvent(ctx, engine.Reconstitution, in,
		waitForCutoff,
		checkData,
		chooseMembers,
		waitForApproval,
		waitForClose,
		confirmTrades,
		waitForEffectiveDate,
	)
}

// Rebalance follows a return to target weights from its cut-off to its effective date.
func Rebalance(ctx workflow.Context, in EventInput) (Status, error) {
	return runEvent(ctx, engine.Rebalance, in,
		waitForCutoff,
		checkData,
		setTargetWeights,
		waitForApproval,
		waitForClose,
		confirmTrades,
		waitForEffectiveDate,
	)
}

func chooseMembers(ctx workflow.Context, e *event) error { return decide(ctx, e, "Choose the members") }

func setTargetWeights(ctx workflow.Context, e *event) error {
	return decide(ctx, e, "Set the target weights")
}

// decide freezes the decisions. A production day that finds the data complete has done so already,
// since its own files carry the pro-forma portfolio, and then this only reports them.
func decide(ctx workflow.Context, e *event, what string) error {
	decisions, err := look(ctx, e, do.FreezeDecisions, summaryf("%s on the data of %s", what, e.dates().Cutoff))
	if err != nil {
		return err
	}
	e.decided = decisions.NewestReview
	for _, trade := range decisions.Trades {
		e.noteStep(ctx, "Decided as %s, with indicative figures: %s", trade.Review.Label(), describeTrade(trade))
	}
	if decisions.Frozen {
		return nil
	}
	// Some index has a later cut-off, or could not decide.
	if err := e.waitForData(ctx); err != nil {
		return err
	}
	return errStartAgain
}

// waitForApproval passes at once if the rulebook asks for none.
func waitForApproval(ctx workflow.Context, e *event) error {
	for {
		approvals, err := look(ctx, e, do.CheckApprovals, "Is the decision approved?")
		if err != nil {
			return err
		}
		if !e.decisionsStand() {
			return errStartAgain
		}
		var verdicts []string
		for _, verdict := range approvals.Verdicts {
			line := describeVerdict(verdict.Review.Label(), verdict.Approved, verdict.By, verdict.Reason)
			verdicts = append(verdicts, line)
			e.noteStep(ctx, "%s", line)
		}
		if approvals.Unapproved == 0 {
			e.approval = phrase.FirstLines(verdicts)
			break
		}
		summary := summaryf("Wait for a person: %s", approvals.Detail)
		if err := e.wait(ctx, AwaitingApproval, approvals.Detail, summary); err != nil {
			return err
		}
	}
	if e.approval == "" {
		e.noteStep(ctx, "No approval is needed")
		return nil
	}
	// This puts who and why into the history, even if the close has come meanwhile.
	e.enter(ctx, WaitingForClose, e.dates().Implementation, e.approval)
	return nil
}

// confirmTrades reads back what the production day implemented.
func confirmTrades(ctx workflow.Context, e *event) error {
	confirmation, err := look(ctx, e, do.ConfirmReview, "Confirm the additions, deletions and turnover")
	if err != nil {
		return err
	}
	e.outcome = nil
	for _, trade := range confirmation.Trades {
		e.outcome = append(e.outcome, describeTrade(trade))
		e.noteStep(ctx, "Confirmed for %s", describeTrade(trade))
	}
	if indexes := confirmation.Event.Indexes; indexes > 1 {
		e.outcome = append(e.outcome, fmt.Sprintf("all %d indexes: %s, %s", indexes,
			phrase.Plural(confirmation.Additions, "addition", "additions"),
			phrase.Plural(confirmation.Deletions, "deletion", "deletions")))
	}
	return nil
}
