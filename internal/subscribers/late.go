package subscribers

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
	"example.com/indexflow/internal/store"
)

// Backlog is what one subscriber is owed, oldest first. It is never empty.
type Backlog []model.Delivery

// Backlogs groups deliveries, which are given oldest first, by their subscriber.
func Backlogs(deliveries []model.Delivery) []Backlog {
	type subscriber struct {
		rulebook model.RulebookID
		name     model.SubscriberName
	}
	var backlogs []Backlog
	places := map[subscriber]int{}
	for _, delivery := range deliveries {
		key := subscriber{delivery.Rulebook, delivery.Name}
		if _, seen := places[key]; !seen {
			places[key] = len(backlogs)
			backlogs = append(backlogs, nil)
		}
		backlogs[places[key]] = append(backlogs[places[key]], delivery)
	}
	return backlogs
}

// Subject names the first delivery and counts the rest.
func (b Backlog) Subject() string {
	if len(b) == 1 {
		return b[0].Subject()
	}
	return fmt.Sprintf("%s (and %s)", b[0].Subject(), phrase.Plural(len(b)-1, "later revision", "later revisions"))
}

// WhyPending says what keeps a subscriber's first pending delivery.
func WhyPending(first model.Delivery) string {
	if first.Attempts == 0 {
		return "no attempt has been made yet; check that Temporal and a worker are running"
	}
	return fmt.Sprintf("%s at %s: %s", phrase.Plural(first.Attempts, "attempt", "attempts"), first.Destination,
		cmp.Or(first.LastError, "none has ended yet"))
}

// AlertLate raises one alert for each subscriber with deliveries that have become late since
// the last call. It does not need Temporal. Workers call it regularly.
func (s *Service) AlertLate(ctx context.Context) error {
	return s.db.Tx(ctx, func(tx *store.Store) error {
		late, err := tx.ClaimLateDeliveries(ctx)
		if err != nil {
			return fmt.Errorf("finding the late deliveries: %w", err)
		}
		for _, backlog := range Backlogs(late) {
			if err := alertLate(ctx, tx, backlog); err != nil {
				return fmt.Errorf("raising the alert about %s: %w", backlog[0].ID.Label(), err)
			}
		}
		return nil
	})
}

func alertLate(ctx context.Context, tx *store.Store, late Backlog) error {
	// The cause lies with the first in line, which may have been late for days.
	first, err := tx.FirstPendingDelivery(ctx, late[0].Rulebook, late[0].Name)
	if err != nil {
		return err
	}
	return tx.Raise(ctx, model.Alert{
		Cause:    "late/" + late[0].ID.Label(),
		Subject:  first.ID.Label(),
		Kind:     model.AlertLate,
		Rulebook: first.Rulebook,
		Title:    "A delivery is late: " + late.Subject(),
		Detail: fmt.Sprintf("It was due at %s, and is still being tried.\n%s: %s",
			late[0].DueAt.UTC().Format(time.RFC3339), first.ID.Label(), WhyPending(*first)),
	})
}
