package pgtest_test

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"example.com/indexflow/internal/pgcluster/pgtest"
)

func TestMain(m *testing.M) { pgtest.Main(m) }

func TestEachDatabaseIsEmpty(t *testing.T) {
	for _, name := range []string{"first", "second", "third"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			// The connection stays open: cleaning up must cope with that.
			conn, err := pgx.Connect(t.Context(), pgtest.URL(t))
			if err != nil {
				t.Fatal(err)
			}
			if _, err := conn.Exec(t.Context(), "CREATE TABLE only_once ()"); err != nil {
				t.Error(err)
			}
		})
	}
}
