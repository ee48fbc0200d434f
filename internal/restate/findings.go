package restate

import (
	"bytes"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/checks"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/secondperson"
	"example.com/indexflow/internal/store"
)

// maxWarnings bounds the findings that an impact lists.
const maxWarnings = 50

// findingsByDay has the failed checks of each day that has any.
type findingsByDay = map[calendar.Date][]engine.Finding

// newFinding is a check that the restated figures fail, and the published ones did not.
type newFinding struct {
	Text  string
	Holds bool
}

// isListed reports whether there is room for the finding, given how many checks have failed with it and
// how many are listed. Warnings must not crowd out the findings that the approver has to judge.
func (f newFinding) isListed(failedChecks, listed int) bool {
	return f.Holds && failedChecks <= maxWarnings || listed < maxWarnings
}

// noteNewFindings adds to a result the checks that a segment's changed days fail, and did not fail before.
// They are always the newest checks, whichever revision of the rules the segment keeps.
func (r *recalculation) noteNewFindings(
	ctx context.Context, result *indexResult, segment store.Segment, old *store.Outcome, fresh *runner.Replayed,
	changed []calendar.Date,
) error {
	judged := daysToJudge(old, &fresh.Outcome, changed)
	if len(judged) == 0 {
		return nil
	}
	news, err := r.findNew(ctx, segment, old, fresh, judged)
	if err != nil {
		return err
	}
	doubts, err := r.findBehindOwnReferences(ctx, segment, old, &fresh.Outcome)
	if err != nil {
		return err
	}
	for date, found := range without(doubts, news) {
		news[date] = append(news[date], found...)
	}
	for _, date := range judged {
		for _, finding := range news[date] {
			text := fmt.Sprintf("index %s on %s: %s", segment.Index, date, finding.Message)
			noted := newFinding{Text: text, Holds: finding.Holds()}
			if noted.Holds {
				result.FailedChecks++
			}
			if noted.isListed(result.FailedChecks, len(result.Findings)) {
				result.Findings = append(result.Findings, noted)
			}
		}
	}
	return nil
}

func (r *recalculation) findNew(
	ctx context.Context, segment store.Segment, old *store.Outcome, fresh *runner.Replayed, judged []calendar.Date,
) (findingsByDay, error) {
	after := fresh.Findings
	if task := r.taskFor(segment); task.Rules < rules.Latest() {
		newest, err := r.findAgain(ctx, runner.Replay{Task: task, Stored: &fresh.Outcome})
		if err != nil {
			return nil, err
		}
		if newest != nil {
			after = newest
		}
	}
	if !slices.ContainsFunc(judged, func(date calendar.Date) bool { return len(after[date]) > 0 }) {
		return findingsByDay{}, nil
	}
	before, err := r.foundBefore(ctx, segment, old)
	if err != nil {
		return nil, err
	}
	return without(after, before), nil
}

// findBehindOwnReferences returns the new findings that would hold a day but for references that are no
// second opinion. Otherwise one person could reissue any figure by loading it twice.
func (r *recalculation) findBehindOwnReferences(
	ctx context.Context, segment store.Segment, old, fresh *store.Outcome,
) (findingsByDay, error) {
	task := r.taskFor(segment)
	own, err := secondperson.New(r.tx, r.catalogs).RestatesOnOwnReferences(ctx, r.state, r.restatement, task.Segment)
	if err != nil {
		return nil, fmt.Errorf("finding who loaded the references: %w", err)
	}
	if !own {
		return nil, nil
	}
	after, err := r.findUnreferenced(ctx, task, fresh)
	if err != nil || len(after) == 0 {
		return nil, err
	}
	before, err := r.findUnreferenced(ctx, runner.AsCalculated(segment), old)
	if err != nil {
		return nil, err
	}
	return without(after, before), nil
}

// findUnreferenced returns the findings that would hold a segment's days if no reference had been loaded.
func (r *recalculation) findUnreferenced(
	ctx context.Context, task runner.Task, outcome *store.Outcome,
) (findingsByDay, error) {
	atStart := func(calculation *engine.Calculation) runner.Decisions {
		secondperson.IgnoreReferences(calculation)
		return runner.FrozenDecisions(outcome.Reviews)
	}
	found, err := r.findAgain(ctx, runner.Replay{Task: task, Stored: outcome, Decisions: atStart})
	if err != nil {
		return nil, err
	}
	holding := findingsByDay{}
	for date, ofDay := range found {
		for _, finding := range ofDay {
			if finding.Holds() && finding.Check != checks.MissingReference {
				holding[date] = append(holding[date], finding)
			}
		}
	}
	return holding, nil
}

// foundBefore returns what the newest checks find in an old segment. A production day under those has it
// stored, which saves reading the inputs again as they were.
func (r *recalculation) foundBefore(
	ctx context.Context, segment store.Segment, old *store.Outcome,
) (findingsByDay, error) {
	if !segment.Daily || segment.Rules < rules.Latest() {
		return r.findAgain(ctx, runner.Replay{Task: runner.AsCalculated(segment), Stored: old})
	}
	stored := findingsByDay{}
	for _, snapshot := range old.DailySnapshots {
		stored[snapshot.Date] = snapshot.Findings
	}
	return stored, nil
}

// without returns the findings that are news beside some others.
func without(findings, known findingsByDay) findingsByDay {
	news := findingsByDay{}
	for date, ofDay := range findings {
		for _, finding := range ofDay {
			if !wasFound(known[date], finding) {
				news[date] = append(news[date], finding)
			}
		}
	}
	return news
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
func (r *recalculation) findAgain(ctx context.Context, replay runner.Replay) (findingsByDay, error) {
	replay.Rules = rules.Latest()
	replayed, err := r.runner.Replay(ctx, replay)
	if model.IsPermanent(err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return replayed.Findings, nil
}
