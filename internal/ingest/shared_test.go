package ingest_test

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

// shared returns the paths that match a pattern in the folder of real files.
func shared(t *testing.T, pattern string) []string {
	t.Helper()
	const root = "../../../shared"
	if _, err := os.Stat(root); err != nil {
		t.Skip("the vendors' files are not in ../shared; they have no open licence, so the repository lacks them")
	}
	paths, _ := filepath.Glob(filepath.Join(root, pattern))
	if len(paths) == 0 {
		t.Fatalf("nothing matches %s", pattern)
	}
	return paths
}

func mustRead(t *testing.T, paths ...string) *ingest.Result {
	t.Helper()
	result, err := ingest.Read(paths, ingest.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestEveryCaseReadsWithoutDoubt(t *testing.T) {
	for _, dir := range shared(t, "cases/*/data") {
		if result := mustRead(t, dir); len(result.Warnings) > 0 {
			t.Error(result.Warnings)
		}
	}
}

func TestEveryVendorFileLoads(t *testing.T) {
	for folder, want := range map[string][]tables.Name{
		"stocks": {tables.Prices, tables.Actions}, "etfs": {tables.Prices, tables.Actions},
		"fx": {tables.FX}, "rates": {tables.Rates}, "layouts": {tables.Prices, tables.Members},
	} {
		result := mustRead(t, shared(t, "data/"+folder)...)
		if got, want := len(result.Set.Files), len(shared(t, "data/"+folder+"/*")); got != want {
			t.Errorf("%s: read %d files of %d", folder, got, want)
		}
		for _, name := range want {
			if result.Set.Frames[name].Len() == 0 || len(result.Set.Frames) != len(want) {
				t.Errorf("%s: want rows of %v only, got %v", folder, want, result.Notes)
			}
		}
	}
}

// The engine sees only market data, so equal data means equal levels.
func TestRawFilesGiveTheDataOfTheCases(t *testing.T) {
	marketOf := func(paths ...string) *market.Data { return mustRead(t, paths...).Set.Market(market.Extent{}) }
	rawFile := func(from, to string) *market.Data {
		content, err := os.ReadFile(shared(t, from)[0])
		if err != nil {
			t.Fatal(err)
		}
		return marketOf(files{to: string(content)}.write(t))
	}
	want := marketOf(shared(t, "cases/total-return/data")...)
	for _, id := range []market.ID{"AAPL", "C", "KO", "V"} {
		got := rawFile("data/stocks/"+string(id)+".csv", "prices/"+string(id)+".csv")
		closes := want.Prices(id, calendar.First, calendar.Last)
		from, to := closes.Dates[0], closes.Dates[len(closes.Dates)-1]
		raw := got.Prices(id, from, to)
		if raw.Volumes = nil; !reflect.DeepEqual(raw, closes) ||
			!reflect.DeepEqual(got.Actions(id, from, to), want.Actions(id, from, to)) {
			t.Errorf("%s differs from the case", id)
		}
	}
	rates := marketOf(shared(t, "cases/sofr/data")...).CashRates("SOFR", 0, calendar.Last)
	if got := rawFile("data/rates/SOFR.csv", "rates/SOFR.csv").CashRates("SOFR", 0, calendar.Last); len(rates) == 0 ||
		!reflect.DeepEqual(got, rates) {
		t.Error("SOFR differs from the case")
	}
}
