package services_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/fetch"
)

func TestFetchedFilesAreReadWithWhatIsStoredAndTheirWarningsAreRaised(t *testing.T) {
	dir := t.TempDir()
	w := producedWorld(t, pair+fmt.Sprintf(`production: {time: "18:00", time_zone: UTC, sources: [`+
		`{table: prices, url: "file://%s/{date}.csv", layout: {closes: split-adjusted, where: {Board: main}}}]}`, dir))
	w.Intake.Fetcher = fetch.New(fetch.Options{})
	w.put(action("2024-04-02", "A", "split", ",1.25"))
	for _, date := range []calendar.Date{day("2024-04-02"), day("2024-04-03")} {
		text := "date,id,close,Board,Status\n2024-04-01,A,80,main,estimated\n2024-04-01,A,7,odd lots,final\n" +
			date.String() + ",A,80,main,final\n" + date.String() + ",UNLISTED,1,main,final\n"
		w.ok(os.WriteFile(filepath.Join(dir, date.String()+".csv"), []byte(text), 0o600))
		if fetched := must(w.Intake.Fetch(ctx, "pair", date)); fetched.Batch == 0 {
			t.Fatalf("nothing was stored: %+v", fetched)
		}
	}
	stored := must(w.Store.Market(ctx, must(w.Store.Now(ctx)), market.Extent{}, day("2024-04-03")))
	if got := stored.Prices("A", day("2024-04-01"), day("2024-04-01")).Closes; len(got) != 1 || got[0] != 100 {
		t.Errorf("the close before a stored split of 5 for 4 is %v, want 100", got)
	}
	if w.alerts(`column "Status"`) != 1 || w.alerts("UNLISTED") != 0 {
		t.Errorf("got %d alerts about the status and %d about the unknown id, want 1 and 0",
			w.alerts(`column "Status"`), w.alerts("UNLISTED"))
	}
}
