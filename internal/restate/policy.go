package restate

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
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

// noteNewFindings adds to the impact the checks that a segment's changed days fail, and did not fail before.
// They are always the newest checks, whichever revision of the rules the segment keeps.
func (r *recalculation) noteNewFindings(
	ctx context.Context, segment store.Segment, old *store.Outcome, fresh *runner.Replayed, changed []calendar.Date,
) error {
	const maxWarnings = 50
	judged := daysToJudge(old, &fresh.Outcome, changed)
	if len(judged) == 0 {
		return nil
	}
	after := fresh.Findings
	if task := r.taskFor(segment); task.Rules < rules.Latest() {
		newest, err := r.findAgain(ctx, task, &fresh.Outcome)
		if err != nil {
			return err
		}
		if newest != nil {
			after = newest
		}
	}
	if !slices.ContainsFunc(judged, func(date calendar.Date) bool { return len(after[date]) > 0 }) {
		return nil
	}
	// A backfill keeps no findings with its results, so those from before are found again too.
	before, err := r.findAgain(ctx, runner.AsCalculated(segment), old)
	if err != nil {
		return err
	}
	for _, date := range judged {
		for _, finding := range after[date] {
			if wasFound(before[date], finding) {
				continue
			}
			if finding.Holds() {
				r.failedChecks++
			}
			// Warnings must not crowd out the findings that the approver has to judge.
			if finding.Holds() && r.failedChecks <= maxWarnings || len(r.impact.Warnings) < maxWarnings {
				r.impact.Warnings = append(r.impact.Warnings,
					fmt.Sprintf("index %s on %s: %s", segment.Index, date, finding.Message))
			}
		}
	}
	return nil
}

// wasFound reports whether a finding is no news. A warning went out with no one's decision,
// so it does not stand for a hold.
func wasFound(before []engine.Finding, finding engine.Finding) bool {
	if finding.Holds() {
		before = slices.DeleteFunc(slices.Clone(before), func(old engine.Finding) bool { return !old.Holds() })
	}
	return model.Covers(before, finding)
}

// daysToJudge returns the changed days, and those at whose close a change begins: a share count or a
// list is judged on its own day, and first moves the next day's level.
func daysToJudge(old, fresh *store.Outcome, changed []calendar.Date) []calendar.Date {
	var days []calendar.Date
	for _, level := range fresh.Levels {
		days = append(days, level.Date)
	}
	slices.Sort(days)
	days = slices.Compact(days)
	judged := slices.Clone(changed)
	for _, date := range changed {
		if at, _ := slices.BinarySearch(days, date); at > 0 {
			judged = append(judged, days[at-1])
		}
	}
	if len(days) > 0 && !bytes.Equal(old.State, fresh.State) {
		judged = append(judged, days[len(days)-1])
	}
	slices.Sort(judged)
	return slices.Compact(judged)
}

// findAgain returns a segment's findings under the newest rules, or nil if those cannot calculate it.
func (r *recalculation) findAgain(
	ctx context.Context, task runner.Task, outcome *store.Outcome,
) (map[calendar.Date][]engine.Finding, error) {
	task.Rules = rules.Latest()
	replayed, err := r.runner.Replay(ctx, runner.Replay{Task: task, Stored: outcome})
	if model.IsPermanent(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return replayed.Findings, nil
}
