package fetch

import (
	"compress/gzip"
	"fmt"
	"net/http"
	"testing"

	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/tables"
)

func TestFetchedFilesAreReadWhateverTheirNames(t *testing.T) {
	address := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/eod.csv.gz":
			packed := gzip.NewWriter(w)
			fmt.Fprint(packed, rows)
			packed.Close()
		case "/20260305":
			fmt.Fprint(w, "Code;Schluss\nA;10,0\n")
		default:
			fmt.Fprint(w, rows)
		}
	})
	undated := prices(address + "/{yyyymmdd}")
	undated.Layout = ingest.Layout{
		Decimal: "comma",
		Columns: map[string]string{"id": "Code", "close": "Schluss"},
		Values:  map[string]string{"date": "{date}"},
	}
	for _, source := range []Source{
		prices(address), prices(address + "/fx/rates.php?key=" + secretName),
		prices(address + "/eod.csv.gz?day={date}"), undated,
	} {
		result, err := ingest.ReadFiles(mustFetch(t, quick(Options{}), source), ingest.Options{AllowUnknownIDs: true})
		if err != nil {
			t.Errorf("%s: %v", source.URL, err)
			continue
		}
		frame := result.Set.Frames[tables.Prices]
		if frame == nil || frame.Len() != 1 || frame.Date(0, 0) != day || frame.Text(1, 0) != "A" ||
			frame.Number(2, 0) != 10 {
			t.Errorf("%s: got %+v", source.URL, frame)
		}
	}
	if got := undated.Layout.Values["date"]; got != "{date}" {
		t.Errorf("fetching changed the source's layout to %s", got)
	}
}
