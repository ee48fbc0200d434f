package objectstore_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/objectstore/objectstoretest"
)

func open(t *testing.T, url string, options objectstore.S3Options) objectstore.Bucket {
	t.Helper()
	b, err := objectstore.Open(t.Context(), url, options)
	must(t, err)
	return b
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantBody(t *testing.T, b objectstore.Bucket, key, want string) {
	t.Helper()
	if got, err := b.Get(t.Context(), key); err != nil || string(got) != want {
		t.Errorf("Get(%q) = %q, %v; want %q", key, got, err, want)
	}
}

func onBothKinds(t *testing.T, test func(*testing.T, objectstore.Bucket)) {
	t.Run("s3", func(t *testing.T) { test(t, objectstoretest.New(t)) })
	t.Run("folder", func(t *testing.T) { test(t, open(t, "file://"+t.TempDir()+"/new", objectstore.S3Options{})) })
}

func TestOnlyReplaceChangesAnObject(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		const key = "dow & co/2015-03-24/a+b %20?#é.csv"
		must(t, b.Create(t.Context(), key, strings.NewReader("one")))
		must(t, b.Create(t.Context(), key, strings.NewReader("one")))
		if err := b.Create(t.Context(), key, strings.NewReader("two")); !errors.Is(err, objectstore.ErrConflict) {
			t.Errorf("Create with other bytes: %v", err)
		}
		wantBody(t, b, key, "one")
		must(t, b.Replace(t.Context(), key, nil))
		wantBody(t, b, key, "")
		for _, absent := range []string{"other", "dow & co", key + "/below"} {
			if _, err := b.Get(t.Context(), absent); !errors.Is(err, objectstore.ErrNotFound) {
				t.Errorf("Get(%q): %v", absent, err)
			}
		}
		must(t, b.Check(t.Context()))
	})
}

func TestAdvanceNeverGoesBack(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		for _, step := range [][2]string{{"2", "2"}, {"1", "2"}, {"3", "3"}, {"3", "3"}} {
			must(t, b.Advance(t.Context(), "latest", []byte(step[0]), func(stored []byte) bool {
				return string(stored) >= step[0]
			}))
			wantBody(t, b, "latest", step[1])
		}
	})
}

func TestAWriterThatStallsAfterLookingCannotGoBack(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		must(t, b.Replace(t.Context(), "latest", []byte("1")))
		overtake := sync.OnceFunc(func() {
			must(t, b.Advance(t.Context(), "latest", []byte("3"), func([]byte) bool { return false }))
		})
		must(t, b.Advance(t.Context(), "latest", []byte("2"), func(stored []byte) bool {
			overtake()
			return string(stored) >= "2"
		}))
		wantBody(t, b, "latest", "3")
	})
}

func TestOneOfManyWritersWins(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		results := make([]error, 16)
		var writers sync.WaitGroup
		for i := range results {
			writers.Go(func() { results[i] = b.Create(t.Context(), "a/b/key", strings.NewReader(fmt.Sprint(i))) })
		}
		writers.Wait()
		winner := slices.Index(results, nil)
		wantBody(t, b, "a/b/key", fmt.Sprint(winner))
		for i, err := range results {
			if i != winner && !errors.Is(err, objectstore.ErrConflict) {
				t.Errorf("writer %d: %v", i, err)
			}
		}
	})
}

func TestListIsInKeyOrder(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		if got, err := b.List(t.Context(), ""); err != nil || len(got) != 0 {
			t.Errorf("an empty bucket lists %v, %v", got, err)
		}
		for _, key := range []string{"b", "a/x/1", "a-b", "a/y"} {
			must(t, b.Create(t.Context(), key, strings.NewReader(key)))
		}
		all := []objectstore.Object{
			{Key: "a-b", Size: 3},
			{Key: "a/x/1", Size: 5},
			{Key: "a/y", Size: 3},
			{Key: "b", Size: 1},
		}
		for prefix, want := range map[string][]objectstore.Object{
			"":      all,
			"a":     all[:3],
			"a/":    all[1:3],
			"a/x/1": all[1:2],
			"c/":    nil,
			"../":   nil,
		} {
			same := func(a, b objectstore.Object) bool {
				return a.Key == b.Key && a.Size == b.Size && !a.Modified.IsZero()
			}
			if got, err := b.List(t.Context(), prefix); err != nil || !slices.EqualFunc(got, want, same) {
				t.Errorf("List(%q) = %v, %v; want %v", prefix, got, err, want)
			}
		}
	})
}

func TestUnsafeKeysAreRefused(t *testing.T) {
	onBothKinds(t, func(t *testing.T, b objectstore.Bucket) {
		for _, key := range []string{
			"", ".", "../x", "a/../../x", "/x", "a//b", "a/", `a\b`, "a\nb", "\xff", "a/.partial-1",
		} {
			_, getErr := b.Get(t.Context(), key)
			for _, err := range []error{
				getErr, b.Create(t.Context(), key, strings.NewReader("")), b.Replace(t.Context(), key, nil),
			} {
				if !errors.Is(err, objectstore.ErrInvalidKey) {
					t.Errorf("key %q: %v", key, err)
				}
			}
		}
	})
}

func TestFolderKeepsToItself(t *testing.T) {
	dir, outside := t.TempDir(), t.TempDir()
	must(t, os.Symlink(outside, filepath.Join(dir, "link")))
	must(t, os.WriteFile(filepath.Join(dir, ".partial-left-by-a-crash"), nil, 0o600))
	b := open(t, "file://"+dir, objectstore.S3Options{})
	if err := b.Create(t.Context(), "link/x", strings.NewReader("")); err == nil {
		t.Error("Create followed a link out of the folder")
	}
	if got, err := b.List(t.Context(), ""); err != nil || len(got) != 0 {
		t.Errorf("List = %v, %v", got, err)
	}
	must(t, b.Create(t.Context(), "day/x", strings.NewReader("")))
	must(t, b.Create(t.Context(), "day/x", strings.NewReader("")))
	if entries, _ := os.ReadDir(filepath.Join(dir, "day")); len(entries) != 1 {
		t.Errorf("temporary files remain: %v", entries)
	}
}

func TestBadURLsAreExplained(t *testing.T) {
	for url, want := range map[string]string{
		"/tmp/out":              "s3://bucket/prefix or file:///path",
		"file://out":            "three slashes",
		"s3:///prefix":          "name a bucket",
		"s3://localhost:9000/b": "AWS_ENDPOINT_URL_S3",
		"s3://key:hunter2@b":    "credentials",
		"s3://key:hunter2/x@b":  "s3://bucket/prefix",
		"s3://b/a/../c":         "bad prefix",
		"file:///a#b":           "%23",
	} {
		_, err := objectstore.Open(t.Context(), url, objectstore.S3Options{})
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("Open(%q): %v; want %q", url, err, want)
		}
	}
}
