package local

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// release1Database returns a copy of the file that release 1 left, changed by a statement.
func release1Database(t *testing.T, statement string) string {
	packed, err := os.Open("../../tests/testdata/release1/temporal.db.gz")
	must(t, err)
	defer packed.Close()
	unpacked, err := gzip.NewReader(packed)
	must(t, err)
	content, err := io.ReadAll(unpacked)
	must(t, err)
	file := filepath.Join(t.TempDir(), "temporal 100%.db")
	must(t, os.WriteFile(file, content, 0o600))
	db, err := openSQLite(file)
	must(t, err)
	_, err = db.Exec(statement)
	must(t, err)
	must(t, db.Close())
	return file
}

func workflowsIn(t *testing.T, file string) (count int) {
	db, err := openSQLite(file)
	must(t, err)
	defer db.Close()
	must(t, db.QueryRow("SELECT count(*) FROM executions").Scan(&count))
	return count
}

func TestTemporalsDatabaseIsKeptRebuiltOrRefused(t *testing.T) {
	for statement, want := range map[string]struct{ rebuilt, refused bool }{
		"SELECT 1":                            {},
		"PRAGMA user_version = 10":            {rebuilt: true},
		"DROP TABLE current_chasm_executions": {rebuilt: true},
		"PRAGMA user_version = 5000":          {refused: true},
		"ALTER TABLE executions_visibility ADD COLUMN later TEXT": {refused: true},
	} {
		file := release1Database(t, statement)
		before := workflowsIn(t, file)
		var notes []string
		// The second start must find nothing more to do.
		for range 2 {
			_, err := prepareSQLite(t.Context(), file, nil, func(note string) { notes = append(notes, note) })
			refused := err != nil && strings.Contains(err.Error(), "a newer release made it")
			if refused != want.refused || err != nil && !refused {
				t.Fatalf("%s: %v", statement, err)
			}
		}
		kept := file
		if want.rebuilt {
			kept += ".old-1"
			if len(notes) != 1 || !strings.Contains(notes[0], kept) || workflowsIn(t, file) != 0 {
				t.Errorf("%s: it was not rebuilt once: %q", statement, notes)
			}
		}
		if before == 0 || workflowsIn(t, kept) != before {
			t.Errorf("%s: %s has lost some of its %d workflows", statement, kept, before)
		}
	}
}
