package fetch

import (
	"errors"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"example.com/indexflow/internal/objectstore/objectstoretest"
)

const correctedRows = "date,id,close\n2026-03-05,A,11\n"

// wantChangeSeen fetches a source, sees it unchanged, and then sees what change has made of it.
func wantChangeSeen(t *testing.T, f *Fetcher, source Source, change func()) {
	t.Helper()
	_, version, err := f.FetchChanged(t.Context(), source, day, Version{})
	must(t, err)
	if _, _, err := f.FetchChanged(t.Context(), source, day, version); !errors.Is(err, ErrUnchanged) {
		t.Errorf("%s, while unchanged: %v", source.URL, err)
	}
	change()
	files, _, err := f.FetchChanged(t.Context(), source, day, version)
	if err != nil || string(files[0].Data) != correctedRows {
		t.Errorf("%s, once changed: %v, %v", source.URL, files, err)
	}
}

func TestS3SendsOnlyWhatHasChanged(t *testing.T) {
	for _, address := range []string{"in/a.csv", "in/"} {
		f := bucketWith(t, map[string]string{"in/a.csv": rows})
		wantChangeSeen(t, f, prices(s3Root+address), func() {
			client, err := f.s3Client(t.Context(), s3Route{pathStyle: true})
			must(t, err)
			_, err = client.PutObject(t.Context(), &s3.PutObjectInput{
				Bucket: new(objectstoretest.Name),
				Key:    new("in/a.csv"),
				Body:   strings.NewReader(correctedRows),
			})
			must(t, err)
		})
	}
}

func TestAFileIsKnownByItsTimeOnlyOnceThatIsPast(t *testing.T) {
	var corrected atomic.Bool
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if corrected.Load() {
			http.ServeContent(w, r, "", time.Now(), strings.NewReader(correctedRows))
			return
		}
		http.ServeContent(w, r, "", day.Time().AddDate(-10, 0, 0), strings.NewReader(rows))
	})
	f := quick(Options{})
	wantChangeSeen(t, f, prices(url), func() { corrected.Store(true) })
	_, version, err := f.FetchChanged(t.Context(), prices(url), day, Version{})
	if err != nil || version != (Version{}) {
		t.Errorf("a file that could change again within its second has the version %+v (%v)", version, err)
	}
}
