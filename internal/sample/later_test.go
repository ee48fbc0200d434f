package sample_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/sample"
	"example.com/indexflow/internal/tables"
)

// Both ends give the same base dates, so the earlier sample with its new rows must be the later one.
func TestNewRowsContinueTheSample(t *testing.T) {
	end := calendar.MustParseDate("2026-07-10")
	later := calendar.MustParseDate("2026-08-14")
	added, err := sample.NewRows(end, end, later)
	if err != nil {
		t.Fatal(err)
	}
	early, err := sample.Write(t.TempDir(), sample.Options{End: end})
	if err != nil {
		t.Fatal(err)
	}
	late, err := sample.Write(t.TempDir(), sample.Options{End: later})
	if err != nil {
		t.Fatal(err)
	}
	for i, file := range early.Data {
		table := tables.Name(strings.TrimSuffix(filepath.Base(file), ".csv"))
		before, _ := os.ReadFile(file)
		want, _ := os.ReadFile(late.Data[i])
		_, newRows, grew := strings.Cut(string(added[table]), "\n")
		got := slices.Sorted(strings.Lines(string(before) + newRows))
		if !slices.Equal(got, slices.Sorted(strings.Lines(string(want)))) {
			t.Errorf("%s does not go on into the later sample's", table)
		}
		if grew && !slices.Contains(sample.GrowingTables, table) {
			t.Errorf("%s gains rows, but is not among the growing tables", table)
		}
	}
}
