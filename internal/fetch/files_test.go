package fetch

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
)

const s3Root = "s3://" + objectstoretest.Name + "/"

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func folderWith(t *testing.T, files map[string]string) string {
	root := t.TempDir() + "/"
	for name, body := range files {
		must(t, os.MkdirAll(filepath.Dir(root+name), 0o755))
		must(t, os.WriteFile(root+name, []byte(body), 0o644))
	}
	return root
}

func bucketWith(t *testing.T, files map[string]string, middleware ...objectstoretest.Middleware) *Fetcher {
	options := objectstoretest.Serve(t, middleware...)
	client, err := objectstore.NewS3Client(t.Context(), options)
	must(t, err)
	for name, body := range files {
		_, err := client.PutObject(t.Context(), &s3.PutObjectInput{
			Bucket: new(objectstoretest.Name),
			Key:    &name,
			Body:   strings.NewReader(body),
		})
		must(t, err)
	}
	return quick(Options{S3: options})
}

// intercept lets a function see each read first, and answer it by returning true.
func intercept(answer func(http.ResponseWriter, *http.Request) bool) objectstoretest.Middleware {
	return func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			if r.Method != http.MethodGet || !answer(w, r) {
				next.ServeHTTP(w, r)
			}
		})
	}
}

func TestFoldersAndBucketsSelectAlike(t *testing.T) {
	tree := map[string]string{
		"in/empty.csv":        "",
		"in/_SUCCESS":         "ok",
		"in/.a.csv.x1":        "da",
		"in/c.csv.part":       "da",
		"in/_temporary/0.csv": "da",
		"page/a.csv":          rows,
		"page/b.csv":          "<html>",
	}
	for _, name := range []string{
		"in/a.csv", "in/b [1].csv", "in/b.txt", "in/2026-03-05/x.csv", "in/2026-03-05/deep/y.csv",
		"in/2026-03-06/x.csv", "inner/z.csv",
	} {
		tree[name] = "body of " + name
	}
	f, folder := bucketWith(t, tree), folderWith(t, tree)
	for root, named := range map[string]string{s3Root: s3Root, folder: folder, "file://" + folder: folder} {
		for url, want := range map[string][]string{
			"in/a.csv":     {"in/a.csv"},
			"in/*.csv":     {"in/a.csv", "in/b [1].csv"},
			"in/b [1]*":    {"in/b [1].csv"},
			"in/*":         {"in/a.csv", "in/b [1].csv", "in/b.txt"},
			"in/*/x.csv":   {"in/2026-03-05/x.csv", "in/2026-03-06/x.csv"},
			"in/{date}/":   {"in/2026-03-05/deep/y.csv", "in/2026-03-05/x.csv"},
			"in/{yyyy}-*/": {"in/2026-03-05/deep/y.csv", "in/2026-03-05/x.csv", "in/2026-03-06/x.csv"},
			"in/": {"in/2026-03-05/deep/y.csv", "in/2026-03-05/x.csv", "in/2026-03-06/x.csv",
				"in/a.csv", "in/b [1].csv", "in/b.txt"},
		} {
			var got []string
			for _, file := range mustFetch(t, f, prices(root+url)) {
				name := strings.TrimPrefix(file.Name, named)
				if got = append(got, name); string(file.Data) != tree[name] {
					t.Errorf("%s holds %q", file.Name, file.Data)
				}
			}
			if !slices.Equal(got, want) {
				t.Errorf("%s%s: got %q, want %q", root, url, got, want)
			}
		}
		for url, words := range map[string]string{
			"in/none.csv":  "no such",
			"none/":        "no file matches",
			"in/*.xlsx":    "no file matches",
			"in/empty.csv": "empty",
			"in/e*":        "empty",
		} {
			mustFail(t, f, prices(root+url), late, words)
		}
		mustFail(t, f, prices(root+"page/"), permanent, "page/b.csv is an HTML page")
		mustFail(t, f, Source{Table: "fx", URL: root + "in/a.csv", MaxBytes: 15}, permanent, "larger than 15 bytes")
		mustFail(t, f, Source{Table: "fx", URL: root + "in/*.csv", MaxBytes: 35}, permanent, "larger than 35 bytes")
		mustFetch(t, f, Source{Table: "fx", URL: root + "in/*.csv", MaxBytes: 16 + 20})
	}
}

func TestS3ListingIsPaged(t *testing.T) {
	tree := map[string]string{}
	for i := range 7 {
		tree[fmt.Sprintf("in/%d.csv", i)] = rows
	}
	var pages atomic.Int32
	f := bucketWith(t, tree, intercept(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.URL.Query().Has("list-type") {
			pages.Add(1)
			r.URL.RawQuery += "&max-keys=2"
		}
		return false
	}))
	if files := mustFetch(t, f, prices(s3Root+"in/")); len(files) != 7 || pages.Load() != 4 {
		t.Errorf("got %d files from %d pages", len(files), pages.Load())
	}
}

func TestS3Faults(t *testing.T) {
	refuse := func(status int, code string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.WriteHeader(status)
			fmt.Fprintf(w, "<Error><Code>%s</Code></Error>", code)
		}
	}
	for _, c := range []struct {
		fault http.HandlerFunc
		want  outcome
		words string
	}{
		{refuse(403, "AccessDenied"), permanent, "s3:ListBucket"},
		{refuse(301, "PermanentRedirect"), permanent, "region"},
		{refuse(503, "SlowDown"), passing, "503"},
		{refuse(404, "NoSuchKey"), passing, "removed after"},
		{refuse(412, "PreconditionFailed"), passing, "replaced after"},
		{func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, passing, "connection"},
		{func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Length", "99")
			fmt.Fprint(w, rows)
		}, passing, "closed before"},
	} {
		f := bucketWith(t, map[string]string{
			"in/a.csv": rows,
			"in/b.csv": rows,
		}, intercept(func(w http.ResponseWriter, r *http.Request) bool {
			hit := strings.HasSuffix(r.URL.Path, "b.csv")
			if hit {
				c.fault(w, r)
			}
			return hit
		}))
		mustFail(t, f, prices(s3Root+"in/"), c.want, c.words)
	}
	for _, url := range []string{"s3://absent/p.csv", "s3://absent/"} {
		mustFail(t, bucketWith(t, nil), prices(url), permanent, "bucket does not exist")
	}
}

func TestS3IsTriedThreeTimesInAll(t *testing.T) {
	var calls atomic.Int32
	f := bucketWith(t, nil, intercept(func(w http.ResponseWriter, _ *http.Request) bool {
		calls.Add(1)
		w.WriteHeader(http.StatusInternalServerError)
		return true
	}))
	if mustFail(t, f, prices(s3Root+"p.csv"), passing, "500"); calls.Load() != 3 {
		t.Errorf("%d requests", calls.Load())
	}
}

func TestLocalMistakes(t *testing.T) {
	root := folderWith(t, map[string]string{"in/a.csv": rows})
	mustFail(t, quick(Options{}), prices(root+"in"), permanent, "end the url with a slash")
	mustFail(t, quick(Options{}), prices(root+"in/a.csv/"), permanent, "correct the url")
}

func TestLinksAreFollowed(t *testing.T) {
	target, root := folderWith(t, map[string]string{"a.csv": rows}), t.TempDir()+"/"
	must(t, os.Symlink(target, root+"folder"))
	must(t, os.Symlink(target+"a.csv", root+"b.csv"))
	if files := mustFetch(t, quick(Options{}), prices(root)); len(files) != 2 {
		t.Errorf("got %d files", len(files))
	}
}

func TestChangingFilesAreNotRead(t *testing.T) {
	for name, change := range map[string]func(root string, step int) error{
		"a file grows": func(root string, step int) error {
			return errors.Join(os.WriteFile(root+".next", []byte(strings.Repeat(rows, step+2)), 0o644),
				os.Rename(root+".next", root+"a.csv"))
		},
		"files arrive": func(root string, step int) error {
			return os.Link(root+"a.csv", fmt.Sprint(root, step, ".csv"))
		},
	} {
		// The bubble's clock makes the writer act during every quiet spell, whatever the load.
		root := folderWith(t, map[string]string{"a.csv": rows})
		synctest.Test(t, func(t *testing.T) {
			var writer sync.WaitGroup
			writer.Go(func() {
				for step := range 20 {
					time.Sleep(333 * time.Millisecond)
					if err := change(root, step); err != nil {
						t.Errorf("%s: %v", name, err)
					}
				}
			})
			mustFail(t, New(Options{}), prices(root), passing, "still being written")
			writer.Wait()
			mustFetch(t, New(Options{}), prices(root))
		})
	}
}
