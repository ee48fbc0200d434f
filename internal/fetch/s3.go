package fetch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"
	"github.com/aws/smithy-go"
	"golang.org/x/sync/errgroup"

	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/webaddress"
)

const parallelDownloads = 8

// wrongRegionCodes are the ways in which S3 says that a bucket is in another region.
var wrongRegionCodes = []string{
	"PermanentRedirect", "MovedPermanently", "AuthorizationHeaderMalformed", "IllegalLocationConstraintException",
}

// s3Source is one bucket as a source reads it.
type s3Source struct {
	client *s3.Client
	bucket string
	limit  int64
}

func (s s3Source) download(ctx context.Context, path string, known Version) ([]download, error) {
	wanted, several := parsePattern(path)
	if !several {
		request := s3.GetObjectInput{Key: &path}
		if known.ETag != "" {
			request.IfNoneMatch = &known.ETag
		}
		file, err := s.get(ctx, request)
		return []download{file}, err
	}
	objects, err := s.list(ctx, wanted)
	if err != nil {
		return nil, err
	}
	version := versionOfListing(objects)
	if version == known && version != (Version{}) {
		return nil, ErrUnchanged
	}
	files := make([]download, len(objects))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelDownloads)
	for i, object := range objects {
		group.Go(func() (err error) {
			key := aws.ToString(object.Key)
			// Asking for the listed version keeps the total within the limit.
			files[i], err = s.get(ctx, s3.GetObjectInput{Key: &key, IfMatch: object.ETag})
			files[i].version = version
			if errors.Is(err, ErrNotYet) {
				err = temporary("it was removed after the folder was listed")
			}
			if err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
			return nil
		})
	}
	return files, group.Wait()
}

// versionOfListing changes when any object does. It is zero if the store gives an object no ETag.
func versionOfListing(objects []types.Object) Version {
	var listing []byte
	for _, object := range objects {
		if aws.ToString(object.ETag) == "" {
			return Version{}
		}
		listing = fmt.Appendf(listing, "%q %q\n", aws.ToString(object.Key), aws.ToString(object.ETag))
	}
	return Version{ETag: fmt.Sprintf("%x", sha256.Sum256(listing))}
}

func (s s3Source) list(ctx context.Context, wanted pattern) ([]types.Object, error) {
	var objects []types.Object
	var total int64
	pages := s3.NewListObjectsV2Paginator(s.client, &s3.ListObjectsV2Input{
		Bucket: &s.bucket,
		Prefix: aws.String(wanted.prefix()),
	})
	for pages.HasMorePages() {
		page, err := pages.NextPage(ctx)
		if err != nil {
			return nil, s3Error(err)
		}
		if aws.ToBool(page.IsTruncated) && !pages.HasMorePages() {
			return nil, errors.New("the store cuts its listing short and offers no next page: name single files, " +
				"or use a narrower pattern")
		}
		for _, object := range page.Contents {
			if wanted.selects(strings.TrimPrefix(aws.ToString(object.Key), wanted.folder)) {
				objects = append(objects, object)
				total += aws.ToInt64(object.Size)
			}
		}
		if total > s.limit {
			return nil, tooLarge(s.limit)
		}
	}
	return objects, nil
}

func (s s3Source) get(ctx context.Context, request s3.GetObjectInput) (download, error) {
	request.Bucket = &s.bucket
	object, err := s.client.GetObject(ctx, &request)
	if err != nil {
		return download{}, s3Error(err)
	}
	defer func() { _ = object.Body.Close() }()
	body, err := readBody(object.Body, aws.ToInt64(object.ContentLength), s.limit)
	return download{
		name:    "s3://" + s.bucket + "/" + aws.ToString(request.Key),
		body:    body,
		version: Version{ETag: aws.ToString(object.ETag)},
	}, err
}

func s3Error(err error) error {
	var reply *awshttp.ResponseError
	if !errors.As(err, &reply) {
		// No request was sent. The services that issue credentials have outages too.
		return temporary("S3 could not be asked; check the worker's AWS settings and credentials: %v", err)
	}
	if reply.HTTPStatusCode() == http.StatusNotModified {
		return ErrUnchanged
	}
	var refusal smithy.APIError
	if busy := busyError(reply.Response.Response); busy != nil {
		return busy
	} else if !errors.As(err, &refusal) {
		return connectionError(err)
	}
	region := reply.Response.Header.Get("X-Amz-Bucket-Region")
	switch code, status := refusal.ErrorCode(), reply.HTTPStatusCode(); {
	case code == "NoSuchKey" || code == "NotFound":
		return notYet("no such key")
	case code == "NoSuchBucket":
		return errors.New("the bucket does not exist: correct its name")
	case slices.Contains(wrongRegionCodes, code) && feed.IsRegion(region):
		return &wrongRegionError{region}
	case code == "RequestTimeout":
		return temporary("S3 answered %s", code)
	case status == http.StatusPreconditionFailed:
		return temporary("it was replaced after the folder was listed")
	case status == http.StatusForbidden:
		return fmt.Errorf("S3 answered %s: check the source's s3 settings or the worker's AWS credentials, "+
			"and allow s3:GetObject, kms:Decrypt under SSE-KMS, and s3:ListBucket, "+
			"without which a late file looks forbidden", code)
	default:
		return fmt.Errorf("S3 answered %s (%s): check the address, the source's s3.region and the credentials",
			code, webaddress.Status(status))
	}
}
