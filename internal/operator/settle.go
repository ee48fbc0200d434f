package operator

import (
	"context"
	"fmt"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/production"
)

// ApproveHolds approves the causes of several failed checks, and only then produces
// their days, so that each is published once. It waits for the outcome.
func (o *Operator) ApproveHolds(ctx context.Context, ids []model.HoldID, who Who, watch Watch) (*Decided, error) {
	if err := who.check(false); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	return o.decideCauses(ctx, ids, model.Verdict{Approve: true, Actor: who.Actor, Reason: who.Reason}, watch)
}

func (o *Operator) decideCauses(
	ctx context.Context, ids []model.HoldID, verdict model.Verdict, watch Watch,
) (*Decided, error) {
	var labels []string
	var causes []*model.HoldCause
	for _, id := range ids {
		cause, err := o.services.Production.DecideHold(ctx, id, verdict)
		if err != nil && len(labels) > 0 {
			return nil, fmt.Errorf("%w; the verdict on %s stands, and giving it again produces the days",
				err, strings.Join(labels, ", "))
		}
		if err != nil {
			return nil, err
		}
		labels = append(labels, id.Label())
		causes = append(causes, cause)
	}
	subject := labels[0] + " is"
	if len(labels) > 1 {
		subject = strings.Join(labels, ", ") + " are"
	}
	if verdict.Approve {
		return o.release(ctx, settled{label: labels[0], what: subject + " approved", causes: causes}, watch)
	}
	held := causes[0].Indexes()
	message := fmt.Sprintf("%s rejected: %s %s held on %s until corrected data is loaded",
		subject, model.NameIndexes(held), agree(held, "stays", "stay"), causes[0].Holds[0].Date)
	return &Decided{ID: labels[0], Status: DecisionRejected, Message: message}, nil
}

// AcceptHoldUntil approves a hold, lets the same check only warn about the same item through a
// date in each index that it holds, and waits for the outcome.
func (o *Operator) AcceptHoldUntil(
	ctx context.Context, id model.HoldID, until calendar.Date, who Who, watch Watch,
) (*Decided, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	verdict := model.Verdict{Approve: true, Actor: who.Actor, Reason: who.Reason}
	cause, proposals, err := o.services.Production.AcceptHoldUntil(ctx, id, until, verdict)
	if err != nil {
		return nil, err
	}
	what := fmt.Sprintf("%s is accepted until %s", id.Label(), until)
	if len(proposals) > 0 {
		what = fmt.Sprintf("%s is approved, and its later days await a second person in %s (`indexflow proposals`)",
			id.Label(), phrase.Plural(len(proposals), "proposal", "proposals"))
	}
	return o.release(ctx, settled{label: id.Label(), what: what, causes: []*model.HoldCause{cause}}, watch)
}

// CorrectHold stores the right value for the figure that a hold doubts, and waits for the outcome.
func (o *Operator) CorrectHold(
	ctx context.Context, id model.HoldID, value float64, who Who, watch Watch,
) (*Decided, error) {
	return o.correct(ctx, id, production.Correction{Value: value}, who, watch)
}

// CarryHold replaces the figure that a hold doubts with the last good one, and waits for the outcome.
func (o *Operator) CarryHold(ctx context.Context, id model.HoldID, who Who, watch Watch) (*Decided, error) {
	return o.correct(ctx, id, production.Correction{Carry: true}, who, watch)
}

func (o *Operator) correct(
	ctx context.Context, id model.HoldID, correction production.Correction, who Who, watch Watch,
) (*Decided, error) {
	if err := who.check(true); err != nil {
		return nil, err
	}
	if err := o.checkCanPublish(ctx); err != nil {
		return nil, err
	}
	correction.Actor = who.Actor
	correction.Reason = who.Reason
	cause, loaded, err := o.services.Production.CorrectHold(ctx, id, correction)
	if err != nil {
		return nil, err
	}
	what := fmt.Sprintf("%s is corrected by %s", id.Label(), loaded.Batch.Label())
	decided, err := o.release(ctx, settled{label: id.Label(), what: what, causes: []*model.HoldCause{cause}}, watch)
	if err != nil {
		return nil, fmt.Errorf("%s, but: %w", what, err)
	}
	decided.Batch = loaded.Batch
	if loaded.Corrects {
		decided.Message += "; days already produced may have used the old figure, so see `indexflow restate --dry-run`"
	}
	return decided, nil
}

// agree returns the form of a verb that goes with a list.
func agree[T any](list []T, one, many string) string {
	if len(list) == 1 {
		return one
	}
	return many
}
