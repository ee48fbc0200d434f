package store_test

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/store"
)

func TestAnAlertReachesEachRulebooksDeskOnce(t *testing.T) {
	ctx := t.Context()
	db, err := store.Open(ctx, pgtest.URL(t))
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	deskOf := map[model.RulebookID]model.AlertDestination{"a": "a-desk", "b": "b-desk", "c": "removed"}
	desks := []model.AlertDestination{"a-desk", "b-desk"}
	// dispatch plays a worker, and checks what was sent and how many alerts are left.
	dispatch := func(untried time.Duration, wantUnsent int, want ...string) {
		t.Helper()
		_, err := db.RouteAlerts(ctx, func(alert model.Alert) (to []model.AlertDestination) {
			for _, id := range alert.Rulebooks() {
				to = append(to, deskOf[id])
			}
			return to
		})
		check(err)
		var sent []string
		for _, desk := range desks {
			err := db.SendAlert(ctx, desk, time.Minute, func(alert model.Alert) error {
				sent = append(sent, fmt.Sprint(desk, " ", alert.Cause, " ", alert.Rulebooks()))
				return nil
			})
			if !errors.Is(err, model.ErrNotFound) {
				check(err)
			}
		}
		check(db.SettleAlerts(ctx, desks, untried))
		unsent, err := db.UnsentAlerts(ctx)
		check(err)
		if !slices.Equal(sent, want) || unsent != wantUnsent {
			t.Fatalf("sent %q with %d left, want %q with %d", sent, unsent, want, wantUnsent)
		}
	}

	check(db.Raise(ctx, model.Alert{Cause: "held", Rulebook: "a", Holds: []model.HoldID{1}}))
	dispatch(time.Hour, 0, "a-desk held [a]")
	check(db.WidenHoldAlerts(ctx, []model.HoldID{1, 2}, []model.RulebookID{"a", "b"}))
	dispatch(time.Hour, 0, "b-desk held [a b]")
	check(db.Raise(ctx, model.Alert{Cause: "held", Rulebook: "b"}))
	dispatch(time.Hour, 0)

	check(db.Raise(ctx, model.Alert{Cause: "batch", Rulebook: "b"}))
	dispatch(time.Hour, 0, "b-desk batch [b]")
	check(db.Raise(ctx, model.Alert{Cause: "batch", Rulebook: "a"}))
	dispatch(time.Hour, 0, "a-desk batch [b a]")

	// What a removed destination never got goes to the one that took its place.
	check(db.Raise(ctx, model.Alert{Cause: "late", Rulebook: "c"}))
	dispatch(time.Hour, 1)
	deskOf["c"] = "a-desk"
	dispatch(0, 1)
	dispatch(0, 0, "a-desk late [c]")
}
