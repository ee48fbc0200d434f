package fetch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/credentials/stscreds"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/smithy-go"

	"example.com/indexflow/internal/feed"
	"example.com/indexflow/internal/objectstore"
)

// renewRoleBefore keeps a role's credentials from expiring between signing a request and its arrival.
const renewRoleBefore = time.Minute

// s3Route is the way to one bucket, with its secrets filled in. Each has its own client, which keeps its role's
// credentials and the region that S3 has named.
type s3Route struct {
	bucket, region, endpoint     string
	role, externalID             string
	accessKeyID, secretAccessKey string
	pathStyle                    bool
}

// wrongRegionError is S3's answer to a request that was sent to another region than the bucket's.
type wrongRegionError struct{ region string }

func (e *wrongRegionError) Error() string {
	return fmt.Sprintf("the bucket is in the region %s: give that as the source's s3.region", e.region)
}

func (f *Fetcher) routeTo(source Source, bucket string) (s3Route, error) {
	found, err := readSecrets(source, f.getenv)
	if err != nil {
		return s3Route{}, err
	}
	fill := func(text string) string {
		return feed.FillSecrets(text, func(name, _ string) string { return found[name] })
	}
	access := source.S3
	route := s3Route{
		bucket: bucket, region: access.Region, endpoint: access.Endpoint,
		role: access.Role, externalID: fill(access.ExternalID),
		accessKeyID: fill(access.AccessKeyID), secretAccessKey: fill(access.SecretAccessKey),
		pathStyle: f.s3Options.PathStyle || access.Endpoint != "",
	}
	if access.PathStyle != nil {
		route.pathStyle = *access.PathStyle
	}
	return route, nil
}

// fromS3 follows a bucket to its region, unless the source names one.
func (f *Fetcher) fromS3(ctx context.Context, source Source, where feed.Address, known Version) ([]download, error) {
	route, err := f.routeTo(source, where.Bucket)
	if err != nil {
		return nil, err
	}
	client, err := f.s3Client(ctx, route)
	if err != nil {
		return nil, err
	}
	if route.role != "" {
		if _, err := client.Options().Credentials.Retrieve(ctx); err != nil {
			return nil, roleError(route.role, err)
		}
	}
	from := s3Source{client: client, bucket: where.Bucket, limit: source.ByteLimit()}
	files, err := from.download(ctx, where.Path, known)
	elsewhere, moved := errors.AsType[*wrongRegionError](err)
	if !moved || route.region != "" {
		return files, err
	}
	from.client = s3.New(client.Options(), func(o *s3.Options) { o.Region = elsewhere.region })
	f.s3Lock.Lock()
	f.s3Clients[route] = from.client
	f.s3Lock.Unlock()
	return from.download(ctx, where.Path, known)
}

// s3Client is made on first use, so that other sources need no AWS settings.
func (f *Fetcher) s3Client(ctx context.Context, route s3Route) (*s3.Client, error) {
	f.s3Lock.Lock()
	defer f.s3Lock.Unlock()
	if client := f.s3Clients[route]; client != nil {
		return client, nil
	}
	own, err := objectstore.NewS3Client(ctx, f.s3Options)
	if err != nil {
		return nil, err
	}
	options := own.Options()
	// Fetch does the retries, which unlike the SDK's cover a body that breaks off.
	options.Retryer = aws.NopRetryer{}
	options.RetryMaxAttempts = 0
	options.Region = cmp.Or(route.region, options.Region)
	options.UsePathStyle = route.pathStyle
	if route.endpoint != "" {
		options.BaseEndpoint = &route.endpoint
	}
	if route.accessKeyID != "" {
		options.Credentials = credentials.NewStaticCredentialsProvider(route.accessKeyID, route.secretAccessKey, "")
	}
	if route.role != "" {
		options.Credentials, err = f.assumeRole(ctx, route)
		if err != nil {
			return nil, err
		}
	}
	f.s3Clients[route] = s3.New(options)
	return f.s3Clients[route], nil
}

func (f *Fetcher) assumeRole(ctx context.Context, route s3Route) (aws.CredentialsProvider, error) {
	client, err := objectstore.NewSTSClient(ctx, f.s3Options)
	if err != nil {
		return nil, err
	}
	provider := stscreds.NewAssumeRoleProvider(client, route.role, func(o *stscreds.AssumeRoleOptions) {
		o.RoleSessionName = "indexflow"
		if route.externalID != "" {
			o.ExternalID = &route.externalID
		}
	})
	return aws.NewCredentialsCache(provider, func(o *aws.CredentialsCacheOptions) {
		o.ExpiryWindow = renewRoleBefore
	}), nil
}

// roleError leaves out STS's own words, which can repeat the external id.
func roleError(role string, err error) error {
	reply, replied := errors.AsType[*awshttp.ResponseError](err)
	refusal, refused := errors.AsType[smithy.APIError](err)
	if !replied || !refused {
		return temporary("STS could not be asked for the role %s; check the worker's AWS settings: %v", role, err)
	}
	if reply.HTTPStatusCode() >= http.StatusInternalServerError || refusal.ErrorCode() == "Throttling" {
		return temporary("STS answered %s for the role %s", refusal.ErrorCode(), role)
	}
	return fmt.Errorf("STS answered %s for the role %s: allow the worker sts:AssumeRole, have the role's owner "+
		"trust the worker, and check external_id", refusal.ErrorCode(), role)
}
