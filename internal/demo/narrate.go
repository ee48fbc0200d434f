package demo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/operator"
)

// Narrate tells of each step of production, each delivery and each review that awaits approval, as it
// comes, until the context ends.
func Narrate(ctx context.Context, op *operator.Operator, tell func(line string)) {
	began := time.Now()
	told := map[string]bool{}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
		// A failed look is no news, and the next one makes up for it.
		events, _ := eventsSince(ctx, op, began)
		for _, event := range events {
			if !told[event.key] {
				told[event.key] = true
				tell(event.line)
			}
		}
	}
}

// event is something to tell once.
type event struct{ key, line string }

func eventsSince(ctx context.Context, op *operator.Operator, since time.Time) (events []event, err error) {
	recent := model.Page{Limit: 50}
	jobs, err := op.Jobs(ctx, model.JobQuery{Page: recent})
	if err != nil {
		return nil, err
	}
	for _, job := range slices.Backward(jobs) {
		if job.Kind == model.ProductionJob && job.UpdatedAt.After(since) && !job.Date.IsZero() {
			key := fmt.Sprint(job.Rulebook, job.Date, job.Stage)
			events = append(events, event{key, fmt.Sprintf("%s: %s", job.Rulebook, job.Summary())})
		}
	}
	deliveries, err := op.Deliveries(ctx, model.DeliveryQuery{Page: recent})
	if err != nil {
		return nil, err
	}
	for _, d := range slices.Backward(deliveries) {
		if d.DeliveredAt != nil && d.DeliveredAt.After(since) {
			line := fmt.Sprintf("%s: delivered %s to %s", d.Rulebook, d.Folder, d.Name)
			events = append(events, event{d.ID.Label(), line})
		}
	}
	reviews, err := op.PendingReviews(ctx, ReviewRulebook)
	if err != nil {
		return nil, err
	}
	for _, review := range reviews {
		if label := review.ID.Label(); review.Status == model.ReviewAwaiting {
			events = append(events, event{label, fmt.Sprintf("%s: %s awaits approval", ReviewRulebook, label)})
		}
	}
	return events, nil
}
