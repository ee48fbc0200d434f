package restate

import (
	"fmt"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// applyPolicy judges the impact by each rulebook's policy, and writes into it the
// reasons why a second person must agree. Publishing means that it may go ahead.
func (r *recalculation) applyPolicy() model.RestatementStatus {
	if len(r.impact.Rulebooks) == 0 {
		return model.NothingToDo
	}
	var reasons []string
	allNegligible := true
	for _, impact := range r.impact.Rulebooks {
		policy := r.rulebooks[impact.Rulebook].Restatement
		isOld := impact.Age > policy.Window
		if isOld {
			reasons = append(reasons, fmt.Sprintf("the error in %s is %s old, and its window is %d",
				impact.Rulebook, phrase.Plural(impact.Age, "business day", "business days"), policy.Window))
		}
		if policy.ApproveAbove > 0 && impact.LargestBP > policy.ApproveAbove {
			reasons = append(reasons, fmt.Sprintf("a level of %s changes by %.2f bp, and its limit is %g",
				impact.Rulebook, impact.LargestBP, policy.ApproveAbove))
		}
		allNegligible = allNegligible && isOld && impact.LargestBP < policy.RecordBelow
	}
	reasons = append(reasons, r.unapprovedDecisions...)
	reasons = append(reasons, r.onePerson...)
	reasons = append(reasons, r.describeBroughtBack()...)
	if r.failedChecks > 0 {
		reasons = append(reasons, "the new figures fail "+phrase.Plural(r.failedChecks, "check", "checks"))
	}
	if len(reasons) == 0 || r.restatement.Status == model.Approved {
		r.impact.Approval = reasons
		return model.Publishing
	}
	// Recording would leave discarded rows in force, as in a frozen review.
	if allNegligible && len(r.discarded) == 0 {
		return model.Recorded
	}
	r.impact.Approval = reasons
	return model.AwaitingApproval
}

// checkApprovalStands refuses a version of a rulebook that the approver was not shown.
func (r *recalculation) checkApprovalStands() error {
	if r.restatement.Status != model.Approved {
		return nil
	}
	for _, id := range r.restatement.Rulebooks {
		version := r.state.Versions[id]
		if version.CatalogVersion > r.restatement.CatalogVersion {
			return model.Permanentf("rulebook %s has gone on to version %d since the restatement was requested, "+
				"so the approval does not cover it; restate again", id, version.Number)
		}
	}
	return nil
}
