package store_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/pgcluster/pgtest"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/internal/store"
	"example.com/indexflow/internal/tables"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

var (
	ctx = context.Background()
	day = calendar.MustParseDate
)

// must is for steps that are not under test. Its panic shows which one failed.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func open(t *testing.T, url string) *store.Store {
	db := must(store.Open(ctx, url))
	t.Cleanup(db.Close)
	return db
}

// setOf reads pairs of a table's name and its text, with spaces between the lines.
func setOf(pairs ...string) *tables.Set {
	var files []ingest.File
	for pair := range slices.Chunk(pairs, 2) {
		files = append(files, ingest.File{
			Name: pair[0] + ".csv",
			Data: []byte(strings.ReplaceAll(pair[1], " ", "\n") + "\n"),
		})
	}
	return must(ingest.ReadFiles(files, ingest.Options{AllowUnknownIDs: true, Hash: true})).Set
}

const (
	byHand rulebook.ID = ""
	vendor rulebook.ID = "vendor"
)

func load(db *store.Store, source rulebook.ID, pairs ...string) *store.Loaded {
	return must(db.Load(ctx, store.Load{Set: setOf(pairs...), Actor: "alice", FetchedBy: source}))
}

func connect(t *testing.T, url string) *pgx.Conn {
	conn := must(pgx.Connect(ctx, url))
	t.Cleanup(func() { _ = conn.Close(ctx) })
	return conn
}

func TestProcessesMigrateAtOnce(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	var all errgroup.Group
	for range 4 {
		all.Go(func() error {
			db, err := store.Open(ctx, url)
			if err == nil {
				defer db.Close()
				_, err = db.UnsentAlerts(ctx) // a table of the last migration
			}
			return err
		})
	}
	if err := all.Wait(); err != nil {
		t.Fatal(err)
	}
	must(connect(t, url).Exec(ctx, "INSERT INTO goose_db_version (version_id, is_applied) VALUES (999, true)"))
	if _, err := store.Open(ctx, url); err == nil || !strings.Contains(err.Error(), "use the newer indexflow") {
		t.Errorf("opening a later schema gave %v", err)
	}
}

func TestInputsVersionsAndTheAuditTrailAreAppendOnly(t *testing.T) {
	t.Parallel()
	url := pgtest.URL(t)
	load(open(t, url), byHand, "prices", "date,id,close 2024-01-02,A,1")
	columns := map[string]string{
		"batches":           "actor",
		"batch_files":       "name",
		"batch_tables":      "added",
		"rulebook_versions": "actor",
		"audit":             "actor",
	}
	for _, table := range tables.All {
		columns["input_"+string(table.Name)] = "line"
	}
	conn := connect(t, url)
	for table, column := range columns {
		for _, sql := range []string{
			"UPDATE " + table + " SET " + column + " = " + column, "DELETE FROM " + table,
			"TRUNCATE " + table + " CASCADE",
		} {
			if _, err := conn.Exec(ctx, sql); err == nil || !strings.Contains(err.Error(), "append-only") {
				t.Errorf("%s: %v", sql, err)
			}
		}
	}
}

func TestLabelsReadBackOnlyAsTheirOwnKind(t *testing.T) {
	for label, want := range map[string]bool{
		"hold-12":   true,
		"review-12": false,
		"hold-012":  false,
		"hold-":     false,
		"12":        false,
		"hold--12":  false,
	} {
		if id, ok := model.ParseID[model.HoldID](label); ok != want || ok && id != 12 {
			t.Errorf("%q gave %d, %t", label, id, ok)
		}
	}
}

func TestAnAlertIsSentOnceWhereIdleTransactionsAreCut(t *testing.T) {
	ctx := t.Context()
	address := pgtest.URL(t)
	db, err := store.Open(ctx, address)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if err := db.Raise(ctx, model.Alert{Cause: "one", Title: "One"}); err != nil {
		t.Fatal(err)
	}
	desk := []model.AlertDestination{"desk"}
	if _, err := db.RouteAlerts(ctx, func(model.Alert) []model.AlertDestination { return desk }); err != nil {
		t.Fatal(err)
	}
	err = db.SendAlert(ctx, "desk", time.Minute, func(model.Alert) error {
		if err := db.SendAlert(ctx, "desk", time.Minute, nil); !errors.Is(err, model.ErrNotFound) {
			t.Errorf("a second dispatcher got the alert: %v", err)
		}
		conn, err := pgx.Connect(ctx, address)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		_, err = conn.Exec(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
			WHERE datname = current_database() AND state = 'idle in transaction'`)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	if err := db.SettleAlerts(ctx, desk, time.Hour); err != nil {
		t.Fatal(err)
	}
	if unsent, err := db.UnsentAlerts(ctx); unsent != 0 || err != nil {
		t.Errorf("%d alerts are still queued: %v", unsent, err)
	}
}
