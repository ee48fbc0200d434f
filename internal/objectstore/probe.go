package objectstore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
)

// ErrUnconditional means that a store would let a published file be overwritten, or would not let latest.json move.
var ErrUnconditional = errors.New("the store does not honour conditional writes")

// ErrReadOnly means that the credentials may list a bucket, and may not write to it.
var ErrReadOnly = errors.New("the store refuses to be written to")

const (
	// probeKey lies outside every rulebook's folder. Its content never changes.
	probeKey  = ".indexflow-probe"
	probeText = "indexflow tries to overwrite this object, to see that the store refuses. It holds no data.\n"
	// wrongETag has the form of an ETag, and is that of no object.
	wrongETag = `"00000000000000000000000000000000"`
)

// CheckWrites implements Bucket. Only success is remembered, so publishing goes on once the store has been fixed.
func (b *s3Bucket) CheckWrites(ctx context.Context) error {
	if b.writesTrusted.Load() {
		return nil
	}
	// Probes take turns, since S3 answers 409 to writes of one key that overlap.
	select {
	case b.probing <- struct{}{}:
		defer func() { <-b.probing }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if b.writesTrusted.Load() {
		return nil
	}
	if err := b.probe(ctx); err != nil {
		return err
	}
	b.writesTrusted.Store(true)
	return nil
}

func (b *s3Bucket) probe(ctx context.Context) error {
	write := func(ifNoneMatch, ifMatch *string) error {
		return b.send(ctx, probeKey, strings.NewReader(probeText), ifNoneMatch, ifMatch)
	}
	err := write(aws.String("*"), nil)
	if err == nil {
		// The object may have been absent.
		err = write(aws.String("*"), nil)
	}
	if err := b.judgeProbe("If-None-Match", err); err != nil {
		return err
	}
	if err := b.judgeProbe("If-Match", write(nil, aws.String(wrongETag))); err != nil {
		return err
	}
	return b.probeRightETag(ctx)
}

// probeRightETag finds a store that refuses every If-Match, as some do for the quotes around an ETag.
// There latest.json could be written once, and never moved.
func (b *s3Bucket) probeRightETag(ctx context.Context) error {
	var outcome error
	var tried *string
	for range createAttempts {
		etag, err := b.get(ctx, probeKey, io.Discard)
		if err != nil {
			return fmt.Errorf("testing conditional writes: %w", err)
		}
		// Another worker's probe can change the ETag, as any write does under SSE-KMS.
		if hasStatus(outcome, http.StatusPreconditionFailed) && aws.ToString(etag) == aws.ToString(tried) {
			return fmt.Errorf("nothing is published to %s, because %w (If-Match): it refuses even the right ETag, "+
				"so latest.json could not move; upgrade it, or publish to another store or a folder",
				b.URL(""), ErrUnconditional)
		}
		tried = etag
		outcome = b.send(ctx, probeKey, strings.NewReader(probeText), nil, etag)
		if outcome == nil {
			return nil
		}
		if !hasStatus(outcome, http.StatusPreconditionFailed) && !hasStatus(outcome, http.StatusConflict) {
			break
		}
	}
	return fmt.Errorf("testing conditional writes: %w", outcome)
}

// judgeProbe takes the outcome of a write that the header should have stopped.
func (b *s3Bucket) judgeProbe(header string, outcome error) error {
	switch {
	case hasStatus(outcome, http.StatusPreconditionFailed):
		return nil
	case outcome == nil || hasStatus(outcome, http.StatusNotImplemented):
		return fmt.Errorf("nothing is published to %s, because %w (%s) and so could overwrite a published file; "+
			"upgrade it, let the header through any proxy before it, or publish to another store or a folder",
			b.URL(""), ErrUnconditional, header)
	case hasStatus(outcome, http.StatusForbidden):
		return fmt.Errorf("%w: %w", ErrReadOnly, outcome)
	default:
		return fmt.Errorf("testing conditional writes: %w", outcome)
	}
}
