package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
)

// AttentionKind says why something needs a person.
type AttentionKind string

// The kinds are listed with the most urgent first.
const (
	NeedsReplacing  AttentionKind = "unreadable"
	NeedsRepair     AttentionKind = "failed"
	NeedsUnblocking AttentionKind = "blocked"
	NeedsRelease    AttentionKind = "held"
	NeedsChasing    AttentionKind = "late"
	NeedsApproval   AttentionKind = "awaiting-approval"
	NeedsRestate    AttentionKind = "not-restated"
)

var urgency = []AttentionKind{
	NeedsReplacing, NeedsRepair, NeedsUnblocking, NeedsRelease, NeedsChasing, NeedsApproval, NeedsRestate,
}

// Attention is one thing that needs a person.
type Attention struct {
	Kind AttentionKind `json:"kind"`
	// ID is a label such as hold-12 or batch-4, or a workflow's id.
	ID       string           `json:"id"`
	Rulebook model.RulebookID `json:"rulebook"`
	Index    engine.IndexID   `json:"index"`
	Date     calendar.Date    `json:"date"`
	// For a hold, Rulebook and Index are where the most is at stake. Rulebooks and Indexes list
	// all that its cause holds, and Followers the indexes that wait for those.
	Rulebooks []model.RulebookID `json:"rulebooks,omitempty"`
	Indexes   []engine.IndexID   `json:"indexes,omitempty"`
	Followers []engine.IndexID   `json:"followers,omitempty"`
	Cause     string             `json:"cause"`
	// Subscriber is set if it is about a delivery.
	Subscriber model.SubscriberName `json:"subscriber,omitempty"`
	// Action says what to do about it.
	Action string `json:"action"`
	// Decidable is set when approve and reject take the ID.
	Decidable bool `json:"decidable"`
}

func sortByUrgency(attention []Attention) {
	slices.SortStableFunc(attention, func(a, b Attention) int {
		return cmp.Compare(slices.Index(urgency, a.Kind), slices.Index(urgency, b.Kind))
	})
}

func attentionToUnreadable(id model.RulebookID, cause string) Attention {
	return Attention{
		Kind:     NeedsReplacing,
		Rulebook: id,
		Cause:    cause,
		Action:   "correct the rulebook and store it with `indexflow apply FILE`; until then it produces nothing",
	}
}

func runAgain(status RulebookStatus) string {
	return fmt.Sprintf("fix the cause, then `indexflow run %s --date %s`", status.ID, status.Next)
}

func attentionToFailure(status RulebookStatus) Attention {
	return Attention{
		Kind:     NeedsRepair,
		ID:       status.Job.WorkflowID,
		Rulebook: status.ID,
		Date:     status.Job.Date,
		Cause:    status.Job.Detail,
		Action:   runAgain(status),
	}
}

func attentionToLateness(status RulebookStatus) Attention {
	attention := Attention{
		Kind:     NeedsChasing,
		Rulebook: status.ID,
		Date:     status.Next,
		Cause:    "no production is running",
		Action:   runAgain(status),
	}
	if status.Job != nil {
		attention.ID = status.Job.WorkflowID
	}
	if status.running() {
		attention.Cause = status.Job.Summary()
		attention.Action = "it keeps trying; chase the data, the rulebook or the service that it waits for"
	}
	return attention
}

func attentionToHold(cause model.HoldCause) Attention {
	hold := cause.Worst()
	return Attention{
		Kind:      NeedsRelease,
		ID:        cause.ID().Label(),
		Rulebook:  hold.Rulebook,
		Index:     hold.Index,
		Date:      hold.Date,
		Rulebooks: cause.Rulebooks(),
		Indexes:   cause.Indexes(),
		Followers: cause.Followers,
		Cause:     hold.Why(),
		Action:    adviceOn(cause),
		Decidable: hold.Kind != model.HeldByError,
	}
}

func adviceOn(cause model.HoldCause) string {
	hold := cause.Holds[0]
	label := hold.ID.Label()
	switch {
	case hold.Kind == model.HeldByError:
		return "load the missing or corrected data, or apply a corrected rulebook"
	case hold.Kind == model.HeldByReview:
		return "approve the review, or override, postpone or skip it"
	case cause.Status() == model.HoldRejected:
		rejected := slices.IndexFunc(cause.Holds, func(h model.Hold) bool { return h.Status == model.HoldRejected })
		return fmt.Sprintf("%s rejected these figures; load corrected data", cause.Holds[rejected].DecidedBy)
	case cause.Status() == model.HoldApproved:
		return fmt.Sprintf("%s approved these figures; `indexflow run %s --date %s` produces the day",
			hold.DecidedBy, hold.Rulebook, hold.Date)
	}
	return fmt.Sprintf("look at the evidence (`indexflow show %s`); then correct the data, or approve if it is right",
		label)
}

// Concerns reports whether the item is about any of some rulebooks, or about none in particular.
func (a Attention) Concerns(ids []model.RulebookID) bool {
	among := func(id model.RulebookID) bool { return slices.Contains(ids, id) }
	return a.Rulebook == "" || among(a.Rulebook) || slices.ContainsFunc(a.Rulebooks, among)
}

// awaitedDecisions returns the reviews, restatements, proposals and corrections that wait for a person.
func (o *Operator) awaitedDecisions(ctx context.Context) ([]Attention, error) {
	reviews, err := o.blockedReviews(ctx)
	if err != nil {
		return nil, err
	}
	restatements, err := o.restatementsToApprove(ctx)
	if err != nil {
		return nil, err
	}
	batches, err := o.batchesToRestate(ctx)
	if err != nil {
		return nil, err
	}
	proposals, err := o.proposalsToApprove(ctx)
	if err != nil {
		return nil, err
	}
	return slices.Concat(reviews, restatements, proposals, batches), nil
}

func (o *Operator) blockedReviews(ctx context.Context) ([]Attention, error) {
	reviews, err := o.services.Reviews.ListBlocked(ctx)
	if err != nil {
		return nil, err
	}
	var all []Attention
	for _, review := range reviews {
		attention := Attention{
			Kind:      NeedsApproval,
			ID:        review.ID.Label(),
			Rulebook:  review.Rulebook,
			Index:     review.Index,
			Date:      review.Due,
			Cause:     fmt.Sprintf("the %s with cut-off %s is decided", review.Kind, review.Cutoff),
			Action:    "read its report, then approve or reject",
			Decidable: true,
		}
		if review.Status == model.ReviewRejected {
			attention.Cause = fmt.Sprintf("%s rejected the %s: %s", review.DecidedBy, review.Kind, review.Note)
			attention.Action = "correct its data, or override, postpone or skip it"
		}
		all = append(all, attention)
	}
	return all, nil
}

func (o *Operator) restatementsToApprove(ctx context.Context) ([]Attention, error) {
	restatements, err := o.db.UnfinishedRestatements(ctx)
	if err != nil {
		return nil, fmt.Errorf("reading the unfinished restatements: %w", err)
	}
	var all []Attention
	for _, restatement := range restatements {
		if restatement.Status != model.AwaitingApproval {
			continue
		}
		impact, err := o.db.Impact(ctx, restatement.ID)
		if err != nil {
			return nil, fmt.Errorf("reading the impact of %s: %w", restatement.ID.Label(), err)
		}
		all = append(all, Attention{
			Kind:      NeedsApproval,
			ID:        restatement.ID.Label(),
			Rulebook:  impact.Rulebooks[0].Rulebook,
			Date:      impact.FirstWrongDay,
			Cause:     fmt.Sprintf("%s (%s)", restatement.Reason, strings.Join(impact.Approval, "; ")),
			Action:    fmt.Sprintf("someone other than %s approves or rejects", restatement.RequestedBy),
			Decidable: true,
		})
	}
	return all, nil
}

func (o *Operator) batchesToRestate(ctx context.Context) ([]Attention, error) {
	batches, err := o.UnappliedBatches(ctx)
	if err != nil {
		return nil, err
	}
	var all []Attention
	for _, batch := range batches {
		if batch.State != model.BatchOpen {
			continue
		}
		all = append(all, Attention{
			Kind:     NeedsRestate,
			ID:       batch.ID.Label(),
			Rulebook: batch.FetchedBy,
			Date:     max(batch.AffectsFrom, calendar.First),
			Cause:    fmt.Sprintf("%s loaded rows for days already produced", batch.Actor),
			Action:   "preview the impact, then restate",
		})
	}
	return all, nil
}
