package objectstore

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"path"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"example.com/indexflow/internal/webaddress"
)

const (
	defaultTimeout = 5 * time.Minute
	checkTimeout   = 10 * time.Second
	createAttempts = 6
	firstBackoff   = 50 * time.Millisecond
)

// contentTypes is fixed here because the system's table differs between machines.
var contentTypes = map[string]string{
	".csv":  "text/csv; charset=utf-8",
	".gz":   "application/gzip",
	".html": "text/html; charset=utf-8",
	".json": "application/json",
	".md":   "text/markdown; charset=utf-8",
	".txt":  "text/plain; charset=utf-8",
	".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}

// ContentType returns the media type that an object is stored with.
func ContentType(key string) string {
	return cmp.Or(contentTypes[path.Ext(key)], "application/octet-stream")
}

type s3Bucket struct {
	client  *s3.Client
	name    string
	prefix  string // empty, or ends in a slash
	timeout time.Duration

	writesTrusted atomic.Bool
	probing       chan struct{}
}

func openS3(ctx context.Context, name, prefix string, options S3Options) (Bucket, error) {
	client, err := NewS3Client(ctx, options)
	if err != nil {
		return nil, err
	}
	if prefix != "" {
		prefix += "/"
	}
	b := &s3Bucket{
		client: client, name: name, prefix: prefix, timeout: cmp.Or(options.Timeout, defaultTimeout),
		probing: make(chan struct{}, 1),
	}
	b.writesTrusted.Store(!options.ProbeWrites)
	return b, nil
}

func (b *s3Bucket) URL(key string) string { return "s3://" + b.name + "/" + b.prefix + key }

func (b *s3Bucket) Create(ctx context.Context, key string, body Body) error {
	for attempt := 1; ; attempt++ {
		err := b.put(ctx, key, body, aws.String("*"), nil)
		if hasStatus(err, http.StatusPreconditionFailed) {
			return confirmSame(ctx, b, key, body)
		}
		// 409 means that another write to the key was under way.
		if !hasStatus(err, http.StatusConflict) || attempt == createAttempts {
			return err
		}
		select {
		case <-time.After(firstBackoff << (attempt - 1)):
		case <-ctx.Done():
			return fmt.Errorf("writing %s: %w", b.URL(key), ctx.Err())
		}
	}
}

func (b *s3Bucket) Replace(ctx context.Context, key string, body []byte) error {
	return b.put(ctx, key, bytes.NewReader(body), nil, nil)
}

func (b *s3Bucket) Advance(ctx context.Context, key string, body []byte, keep func([]byte) bool) error {
	err := b.put(ctx, key, bytes.NewReader(body), aws.String("*"), nil)
	for range createAttempts {
		if !hasStatus(err, http.StatusPreconditionFailed) {
			break
		}
		var stored bytes.Buffer
		etag, failure := b.get(ctx, key, &stored)
		if failure != nil || keep(stored.Bytes()) {
			return failure
		}
		err = b.put(ctx, key, bytes.NewReader(body), nil, etag)
	}
	return err
}

func (b *s3Bucket) put(ctx context.Context, key string, body Body, ifNoneMatch, ifMatch *string) error {
	if err := b.CheckWrites(ctx); err != nil {
		return err
	}
	return b.send(ctx, key, body, ifNoneMatch, ifMatch)
}

func (b *s3Bucket) send(ctx context.Context, key string, body Body, ifNoneMatch, ifMatch *string) error {
	if err := checkKey(key); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, b.timeoutFor(body.Size()))
	defer cancel()
	_, err := b.client.PutObject(ctx, &s3.PutObjectInput{
		Bucket:      &b.name,
		Key:         aws.String(b.prefix + key),
		Body:        Reader(body),
		ContentType: aws.String(ContentType(key)),
		IfNoneMatch: ifNoneMatch,
		IfMatch:     ifMatch,
	})
	if hasStatus(err, http.StatusForbidden) {
		return fmt.Errorf("writing %s needs s3:PutObject, and under SSE-KMS also kms:GenerateDataKey: %w",
			b.URL(key), err)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", b.URL(key), err)
	}
	return nil
}

func (b *s3Bucket) timeoutFor(size int64) time.Duration {
	return b.timeout + time.Duration(size>>20)*time.Second
}

func (b *s3Bucket) Get(ctx context.Context, key string) ([]byte, error) { return get(ctx, b, key) }

func (b *s3Bucket) Download(ctx context.Context, key string, to io.Writer) error {
	_, err := b.get(ctx, key, to)
	return err
}

func (b *s3Bucket) get(ctx context.Context, key string, to io.Writer) (etag *string, err error) {
	if err := checkKey(key); err != nil {
		return nil, err
	}
	// The limit is a timer, since the size is known only with the reply.
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	limit := time.AfterFunc(b.timeout, func() { cancel(context.DeadlineExceeded) })
	defer limit.Stop()
	object, err := b.client.GetObject(ctx, &s3.GetObjectInput{Bucket: &b.name, Key: aws.String(b.prefix + key)})
	if err == nil {
		defer func() { _ = object.Body.Close() }()
		limit.Reset(b.timeoutFor(aws.ToInt64(object.ContentLength)))
		_, err = io.Copy(to, object.Body)
	} else if errors.As(err, new(*types.NoSuchKey)) {
		err = ErrNotFound
	}
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w", b.URL(key), cmp.Or(context.Cause(ctx), err))
	}
	return object.ETag, nil
}

func (b *s3Bucket) List(ctx context.Context, prefix string) ([]Object, error) {
	var objects []Object
	pages := s3.NewListObjectsV2Paginator(b.client, &s3.ListObjectsV2Input{
		Bucket: &b.name,
		Prefix: aws.String(b.prefix + prefix),
	})
	for pages.HasMorePages() {
		pageCtx, cancel := context.WithTimeout(ctx, b.timeout)
		page, err := pages.NextPage(pageCtx)
		cancel()
		if err != nil {
			return nil, fmt.Errorf("listing %s: %w", b.URL(prefix), err)
		}
		for _, entry := range page.Contents {
			// Other tools leave folder markers, and keys that are unsafe as paths.
			if key := strings.TrimPrefix(aws.ToString(entry.Key), b.prefix); validKey(key) && key != probeKey {
				objects = append(objects, Object{
					Key:      key,
					Size:     aws.ToInt64(entry.Size),
					Modified: aws.ToTime(entry.LastModified),
				})
			}
		}
	}
	slices.SortFunc(objects, compareKeys)
	return objects, nil
}

func (b *s3Bucket) Check(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, min(b.timeout, checkTimeout))
	defer cancel()
	// Credentials that cannot be found would look like a store that does not answer.
	if source := b.client.Options().Credentials; source != nil {
		if _, err := source.Retrieve(ctx); err != nil {
			return fmt.Errorf("cannot reach %s; check the AWS credentials: %w", b.URL(""), err)
		}
	}
	// Some stores gather every key under a prefix before they return the first, so this asks for a narrow one.
	_, err := b.client.ListObjectsV2(ctx, &s3.ListObjectsV2Input{
		Bucket:  &b.name,
		Prefix:  aws.String(b.prefix + probeKey),
		MaxKeys: aws.Int32(1),
	})
	switch {
	case err == nil:
		return nil
	case hasStatus(err, http.StatusNotFound):
		return fmt.Errorf("the bucket of %s does not exist: create it, or correct its name", b.URL(""))
	case hasStatus(err, http.StatusForbidden):
		return fmt.Errorf("access to %s is denied; check the AWS credentials and their policy: %w", b.URL(""), err)
	case isOutage(err):
		return fmt.Errorf("cannot reach %s: %w; if that lasts, check the AWS endpoint and region: %w",
			b.URL(""), ErrDown, err)
	default:
		return fmt.Errorf("cannot reach %s; check the AWS endpoint, region and credentials: %w", b.URL(""), err)
	}
}

// isOutage tells a failure that may pass by itself from one of the settings, such as an untrusted certificate.
func isOutage(err error) bool {
	reply, replied := errors.AsType[*awshttp.ResponseError](err)
	if replied && reply.HTTPStatusCode() != 0 {
		return reply.HTTPStatusCode() >= http.StatusInternalServerError
	}
	_, mayPass := webaddress.Explain(err)
	return mayPass
}

func hasStatus(err error, status int) bool {
	var reply *awshttp.ResponseError
	return errors.As(err, &reply) && reply.HTTPStatusCode() == status
}
