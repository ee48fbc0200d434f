package services_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/fetch"
	"example.com/indexflow/internal/lockwait"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/store"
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

// Subscribers read the reason in the notice, so it must not tell which attempt opened the restatement.
func TestAFetchedCorrectionHasTheSameReasonAfterACrash(t *testing.T) {
	t.Parallel()
	fetched, next := day("2024-01-15"), day("2024-01-16")
	fetchOf := func(date calendar.Date) func(*world) []model.RestatementID {
		return func(w *world) []model.RestatementID { return must(w.Intake.Fetch(ctx, "pair", date)).Restatements }
	}
	lookBack := func(w *world) []model.RestatementID {
		return must(w.Intake.Refetch(ctx, "pair", next, next)).Restatements
	}
	for name, c := range map[string]struct {
		crashes bool
		attempt func(*world) []model.RestatementID
	}{
		"no crash":      {false, fetchOf(fetched)},
		"the same day":  {true, fetchOf(fetched)},
		"the next day":  {true, fetchOf(next)},
		"the look-back": {true, lookBack},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			w := producedWorld(t, pair+fmt.Sprintf(`production: {time: "18:00", time_zone: UTC, sources: [`+
				`{table: prices, url: "file://%s/{date}.csv"}]}`, dir))
			w.Intake.Fetcher = fetch.New(fetch.Options{})
			for date, correction := range map[calendar.Date]string{fetched: "2024-01-12,A,105.5\n", next: ""} {
				text := fmt.Sprintf("date,id,close\n%s%s,A,%v\n", correction, date, closeOf("A", date))
				w.ok(os.WriteFile(filepath.Join(dir, date.String()+".csv"), []byte(text), 0o600))
			}
			if c.crashes {
				w.fetchWithoutOpeningRestatements(fetched)
			}
			opened := c.attempt(w)
			if len(opened) != 1 {
				t.Fatalf("opened %v, want one restatement", opened)
			}
			const want = "the data that pair fetched for 2024-01-15 changed earlier days"
			if got := must(w.Store.Restatement(ctx, opened[0])).Reason; got != want {
				t.Errorf("the reason is %q, want %q", got, want)
			}
		})
	}
}

// fetchWithoutOpeningRestatements leaves what a worker would that died just after storing a day's rows.
func (w *world) fetchWithoutOpeningRestatements(date calendar.Date) {
	conn := must(pgx.Connect(ctx, w.url))
	defer conn.Close(ctx)
	must(conn.Exec(ctx, "ALTER TABLE restatements ADD CONSTRAINT refuse_all CHECK (false)"))
	_, err := w.Intake.Fetch(ctx, "pair", date)
	if err == nil {
		w.Fatal("the fetch opened no restatement")
	}
	must(conn.Exec(ctx, "ALTER TABLE restatements DROP CONSTRAINT refuse_all"))
}

func TestAFetchThatWaitsForALongLoadAsksItsVendorOnlyOnce(t *testing.T) {
	var requests atomic.Int32
	vendor := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		requests.Add(1)
		fmt.Fprint(w, "date,id,close\n2024-04-02,A,80\n")
	}))
	defer vendor.Close()
	w := producedWorld(t, pair+fmt.Sprintf(
		`production: {time: "18:00", time_zone: UTC, sources: [{table: prices, url: "%s/{date}.csv"}]}`, vendor.URL))
	w.Intake.Fetcher = fetch.New(fetch.Options{})
	loading, finish := make(chan error), make(chan struct{})
	var load errgroup.Group
	load.Go(func() error {
		return w.Store.Tx(ctx, func(tx *store.Store) error {
			loading <- tx.AwaitLoads(ctx)
			<-finish
			return nil
		})
	})
	w.ok(<-loading)
	policy := lockwait.Policy{Seats: lockwait.NewSeats(0), Patience: time.Millisecond}
	for range 3 {
		_, err := w.Intake.Fetch(lockwait.With(ctx, policy), "pair", day("2024-04-02"))
		if busy, isBusy := errors.AsType[*lockwait.Busy](err); isBusy {
			policy.Since = busy.Wait.Since
		} else {
			t.Errorf("an attempt during the load gives %v", err)
		}
	}
	close(finish)
	w.ok(load.Wait())
	if got := requests.Load(); got != 1 {
		t.Errorf("the vendor was asked %d times during the load, want once", got)
	}
	if must(w.Intake.Fetch(lockwait.With(ctx, policy), "pair", day("2024-04-02"))).Batch == 0 {
		t.Error("nothing was stored after the load")
	}
}
