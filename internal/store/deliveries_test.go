package store_test

import (
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
)

func TestDeliveriesAreFoundByDayAndState(t *testing.T) {
	url := pgtest.URL(t)
	db := open(t, url)
	conn := must(pgx.Connect(ctx, url))
	defer conn.Close(ctx)
	must(conn.Exec(ctx, `INSERT INTO rulebooks (id) VALUES ('book');
		INSERT INTO publications (rulebook, folder, revision, run, missing, notice, program)
		SELECT 'book', folder, 1, 1, '{}', '', '' FROM unnest('{history,2026-06-29,2026-06-30}'::text[]) folder`))
	for publication := range int64(3) {
		must(db.AddDelivery(ctx, model.Delivery{
			Publication: publication + 1, Rulebook: "book", Name: "fund", Indexes: []engine.IndexID{"a"},
		}, time.Hour))
	}
	if err := db.MarkDelivered(ctx, 2, "hash"); err != nil {
		t.Fatal(err)
	}
	if must(db.MoveDelivery(ctx, 2, model.DeliveryPending, model.DeliveryFailed, "too late")) {
		t.Error("a slow attempt undid a delivery")
	}
	for _, c := range []struct {
		query model.DeliveryQuery
		want  []model.DeliveryID
	}{
		{model.DeliveryQuery{Rulebook: "book", Name: "fund"}, []model.DeliveryID{3, 2, 1}},
		{model.DeliveryQuery{From: day("2026-06-30")}, []model.DeliveryID{3}},
		{model.DeliveryQuery{Through: day("2026-06-29")}, []model.DeliveryID{2}},
		{model.DeliveryQuery{Owed: true}, []model.DeliveryID{3, 1}},
		{model.DeliveryQuery{Folder: "history", State: model.DeliveryPending}, []model.DeliveryID{1}},
	} {
		var got []model.DeliveryID
		for _, delivery := range must(db.Deliveries(ctx, c.query)) {
			got = append(got, delivery.ID)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%+v finds %v, want %v", c.query, got, c.want)
		}
	}
	later := time.Now().Add(2 * time.Hour)
	delivered := must(db.Delivery(ctx, 2))
	if delivered.Date != day("2026-06-29") || delivered.IsLate(later) || !must(db.Delivery(ctx, 3)).IsLate(later) {
		t.Errorf("the delivered one reads %+v", delivered)
	}
}
