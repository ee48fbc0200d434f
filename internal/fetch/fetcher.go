// Package fetch gets a day's input files from web servers, S3, SFTP servers and local
// folders. A call is one attempt: waiting for late data is the caller's job.
package fetch

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/ingest"
	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/txguard"
)

const (
	tries        = 3
	firstBackoff = 250 * time.Millisecond
	// A server that asks for a longer pause is left to the caller's durable timer.
	longestBackoff = 5 * time.Second
	quietSpell     = time.Second
)

// Source describes what to fetch.
type Source = feed.Source

// Options says how a Fetcher reaches the world. The zero value uses the
// process's environment, the usual AWS settings and the default HTTP client.
type Options struct {
	Getenv func(string) string
	S3     objectstore.S3Options
	// HTTP is used with the fetcher's own rule for redirects.
	HTTP *http.Client
}

// Fetcher gets the files of sources. It is safe for concurrent use.
type Fetcher struct {
	getenv       func(string) string
	web          *http.Client
	firstBackoff time.Duration
	quietSpell   time.Duration // how long a local file must have been left alone

	s3Options objectstore.S3Options
	s3Lock    sync.Mutex
	s3Clients map[s3Route]*s3.Client
}

// download is a whole file, under a name that holds no secret.
type download struct {
	name string
	body []byte
	// version is that of all the source's files together.
	version Version
}

// New returns a Fetcher. It makes no request.
func New(options Options) *Fetcher {
	if options.Getenv == nil {
		options.Getenv = os.Getenv
	}
	return &Fetcher{
		getenv:       options.Getenv,
		web:          cmp.Or(options.HTTP, http.DefaultClient),
		firstBackoff: firstBackoff,
		quietSpell:   quietSpell,
		s3Options:    options.S3,
		s3Clients:    map[s3Route]*s3.Client{},
	}
}

// Fetch returns all of a source's files for a date, by ascending name, or none.
// Its error wraps ErrNotYet, a *TemporaryError or the context's error; any other
// needs a person. Optional, Calendar and Fresh are for the caller to apply.
func (f *Fetcher) Fetch(ctx context.Context, source Source, date calendar.Date) ([]ingest.File, error) {
	files, _, err := f.FetchChanged(ctx, source, date, Version{})
	return files, err
}

// FetchChanged is [Fetcher.Fetch] for a caller that may have the files already. Its
// error wraps ErrUnchanged if the provider says that the known version is still current.
func (f *Fetcher) FetchChanged(
	ctx context.Context, source Source, date calendar.Date, known Version,
) ([]ingest.File, Version, error) {
	if err := source.Validate(); err != nil {
		return nil, Version{}, fmt.Errorf("the source of %s: %w", source.Table, err)
	}
	downloads, err := f.retry(ctx, source, date, known)
	if err == nil {
		downloads, err = keepData(downloads)
	}
	if err != nil {
		return nil, Version{}, fmt.Errorf("fetching %s: %w", source.Describe(date), cmp.Or(ctx.Err(), err))
	}
	files := make([]ingest.File, len(downloads))
	for i, got := range downloads {
		files[i] = ingest.File{Name: got.name, Data: got.body, Layout: source.LayoutOn(date)}
	}
	return files, downloads[0].version, nil
}

func (f *Fetcher) retry(ctx context.Context, source Source, date calendar.Date, known Version) ([]download, error) {
	if err := txguard.Check(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, source.TimeLimit())
	defer cancel()
	for try := 1; ; try++ {
		downloads, err := f.try(ctx, source, date, known)
		if err != nil && ctx.Err() != nil {
			return nil, temporary("it took longer than %s: raise the source's timeout if that is usual",
				source.TimeLimit())
		}
		var passing *TemporaryError
		if !errors.As(err, &passing) {
			return downloads, err
		}
		wait := max(passing.RetryAfter, f.firstBackoff<<(try-1))
		if try == tries || wait > longestBackoff || sleep(ctx, wait) != nil {
			return nil, err
		}
	}
}

func (f *Fetcher) try(ctx context.Context, source Source, date calendar.Date, known Version) ([]download, error) {
	where, err := source.AddressOn(date)
	if err != nil {
		return nil, err
	}
	switch where.Kind {
	case feed.InS3:
		return f.fromS3(ctx, source, where, known)
	case feed.OnSFTP:
		return f.fromSFTP(ctx, source, where.SFTP, date, known)
	case feed.OnDisk:
		return f.fromDisk(ctx, where.Path, source.ByteLimit())
	case feed.OnWeb:
		file, err := f.fromWeb(ctx, source, where.URL, known)
		file.name = source.Describe(date)
		return []download{file}, err
	default:
		return nil, fmt.Errorf("addresses of kind %d cannot be fetched", where.Kind)
	}
}

// keepData drops empty files, which count as absent, and refuses web pages.
// It goes by content, because servers label CSV as text/html and the reverse.
func keepData(downloads []download) ([]download, error) {
	var kept []download
	for _, got := range downloads {
		content := bytes.TrimSpace(bytes.TrimPrefix(got.body, []byte("\ufeff")))
		if isWebPage(content) {
			subject := "it"
			if len(downloads) > 1 {
				subject = got.name
			}
			return nil, fmt.Errorf("%s is an HTML page, such as a login or an error page, "+
				"and not data: give the file's download address, and check the source's secrets", subject)
		}
		if len(content) > 0 {
			kept = append(kept, got)
		}
	}
	switch {
	case len(downloads) == 0:
		return nil, notYet("no file matches")
	case len(kept) == 0:
		return nil, notYet("the file is empty")
	}
	slices.SortFunc(kept, func(a, b download) int { return strings.Compare(a.name, b.name) })
	return kept, nil
}

func isWebPage(content []byte) bool {
	start := bytes.ToLower(content[:min(len(content), 512)])
	return strings.HasPrefix(http.DetectContentType(start), "text/html") ||
		bytes.HasPrefix(start, []byte("<")) && bytes.Contains(start, []byte("<html"))
}

func sleep(ctx context.Context, wait time.Duration) error {
	select {
	case <-time.After(wait):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
