// Package objectstore stores published files in S3 or in a folder. An object is
// either absent or whole, and only Replace and Advance ever change one.
package objectstore

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"strings"
	"time"
	"unicode"
)

var (
	// ErrConflict means that a key already holds other bytes.
	ErrConflict = errors.New("already published with different content")
	// ErrNotFound means that a key holds nothing.
	ErrNotFound = errors.New("no such file")
	// ErrDown means that Check got no answer, or a server's error.
	ErrDown = errors.New("the store does not answer")
	// ErrInvalidKey means that a key could not name the same object in S3 and in a folder.
	ErrInvalidKey = errors.New("invalid key")
)

// Bucket is a place to publish to. Keys are slash-separated paths below its
// URL. It is safe for concurrent use, also by several processes.
type Bucket interface {
	// Create stores body under a new key. It succeeds if the key already holds
	// the same bytes, and returns ErrConflict if it holds others.
	Create(ctx context.Context, key string, body Body) error
	// Replace stores body under key, whatever was there.
	Replace(ctx context.Context, key string, body []byte) error
	// Advance stores body under key, unless it holds something that keep accepts.
	// A request that S3 carries out late cannot undo a later one.
	Advance(ctx context.Context, key string, body []byte, keep func(stored []byte) bool) error
	// Get returns the bytes under key, or ErrNotFound.
	Get(ctx context.Context, key string) ([]byte, error)
	// Download is Get for an object of any size.
	Download(ctx context.Context, key string, to io.Writer) error
	// List returns every object whose key starts with prefix, in key order.
	List(ctx context.Context, prefix string) ([]Object, error)
	// Check reports within seconds whether the bucket can be reached.
	Check(ctx context.Context) error
	// CheckWrites returns ErrUnconditional if the store would not refuse the writes that Create and Advance rely on it
	// to refuse. They call it themselves.
	CheckWrites(ctx context.Context) error
	// URL names key for people; URL("") names the bucket.
	URL(key string) string
}

// Body is content that can be read many times, from memory or from a file.
type Body interface {
	io.ReaderAt
	Size() int64
}

// Reader reads a body from its start.
func Reader(body Body) *io.SectionReader { return io.NewSectionReader(body, 0, body.Size()) }

// Object is an entry of a listing.
type Object struct {
	Key      string
	Size     int64
	Modified time.Time
}

// Open returns the bucket at s3://bucket/prefix or file:///path, without
// contacting it. A folder ignores the options.
func Open(ctx context.Context, location string, options S3Options) (Bucket, error) {
	u, err := parseURL(location)
	if err != nil {
		return nil, fmt.Errorf("the publish URL %w", err)
	}
	if u.Scheme == "file" {
		return NewFolder(u.Path), nil
	}
	return openS3(ctx, u.Host, strings.Trim(u.Path, "/"), options)
}

// CheckURL reports what Open would find wrong with location, as the rest of a
// sentence that starts with the setting's name.
func CheckURL(location string) error {
	_, err := parseURL(location)
	return err
}

// parseURL never quotes location, which may hold a secret by mistake.
func parseURL(location string) (*url.URL, error) {
	u, err := url.Parse(location)
	switch {
	case err != nil || (u.Scheme != "s3" && u.Scheme != "file"):
		return nil, errors.New("must be s3://bucket/prefix or file:///path")
	case u.User != nil:
		return nil, errors.New("must not hold credentials: give them in the AWS_* settings")
	case strings.ContainsAny(location, "?#"):
		return nil, errors.New("must not hold ? or #: write them as %3F and %23")
	case u.Scheme == "file" && (u.Host != "" || !strings.HasPrefix(u.Path, "/")):
		return nil, errors.New("must give an absolute folder, with three slashes: file:///path")
	case u.Scheme == "s3" && (u.Host == "" || u.Port() != ""):
		return nil, errors.New(
			"must name a bucket, as in s3://bucket/prefix; a server's address goes in AWS_ENDPOINT_URL_S3")
	}
	if prefix := strings.Trim(u.Path, "/"); u.Scheme == "s3" && prefix != "" {
		if err := checkKey(prefix); err != nil {
			return nil, fmt.Errorf("has a bad prefix: %w", err)
		}
	}
	return u, nil
}

func validKey(key string) bool {
	unsafe := func(r rune) bool { return r == '\\' || unicode.IsControl(r) }
	return fs.ValidPath(key) && key != "." && !strings.ContainsFunc(key, unsafe) && !strings.Contains("/"+key,
		"/"+partialPrefix)
}

func checkKey(key string) error {
	if !validKey(key) {
		return fmt.Errorf(`%w %q: use names joined by "/", without ".", "..", backslashes or control characters`,
			ErrInvalidKey, key)
	}
	return nil
}

func get(ctx context.Context, b Bucket, key string) ([]byte, error) {
	var body bytes.Buffer
	if err := b.Download(ctx, key, &body); err != nil {
		return nil, err
	}
	return body.Bytes(), nil
}

// confirmSame settles a Create that found its key taken.
func confirmSame(ctx context.Context, b Bucket, key string, body Body) error {
	stored, wanted := sha256.New(), sha256.New()
	_, err := io.Copy(wanted, Reader(body))
	if err := errors.Join(err, b.Download(ctx, key, stored)); err != nil {
		return err
	}
	if !bytes.Equal(stored.Sum(nil), wanted.Sum(nil)) {
		return fmt.Errorf("%s: %w", b.URL(key), ErrConflict)
	}
	return nil
}

func compareKeys(a, b Object) int { return strings.Compare(a.Key, b.Key) }
