package channel

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"path"
	"path/filepath"
	"strings"

	"example.com/indexflow/internal/secret"
)

// Bucket delivers to S3 or to a folder.
type Bucket struct {
	URL             string     `yaml:"url" required:"true" doc:"Where the rulebook's folder goes: s3://bucket/prefix, file:///path or an absolute path."`
	Endpoint        string     `yaml:"endpoint" doc:"The address of an S3-compatible store; it needs keys of its own."`
	Region          string     `yaml:"region" doc:"The bucket's region; the worker's if left out, or us-east-1 with keys of its own."`
	AccessKeyID     secret.Ref `yaml:"access_key_id" doc:"The secret that holds the access key's id; without it the worker's credentials are used."`
	SecretAccessKey secret.Ref `yaml:"secret_access_key" doc:"The secret that holds the access key."`
}

// BucketAccess is a bucket with the values of its secrets. Without keys it is reached as the worker's own is.
type BucketAccess struct {
	URL, Endpoint, Region        string
	AccessKeyID, SecretAccessKey string
}

// Validate implements Channel.
func (b *Bucket) Validate() error {
	location, err := b.location()
	problems := []error{
		under("url", err),
		under("access_key_id", b.AccessKeyID.Check()),
		under("secret_access_key", b.SecretAccessKey.Check()),
	}
	switch {
	case err == nil && location.Scheme == "file" && *b != (Bucket{URL: b.URL}):
		problems = append(problems, errors.New("a folder has no endpoint, region or keys: remove them"))
	case (b.AccessKeyID == "") != (b.SecretAccessKey == ""):
		problems = append(problems, errors.New("give both access_key_id and secret_access_key, or neither"))
	case b.Endpoint != "" && b.AccessKeyID == "":
		problems = append(problems, errors.New("the worker's credentials are not sent to another store: "+
			"add access_key_id and secret_access_key"))
	}
	if b.Endpoint != "" {
		_, err := parseWebAddress(b.Endpoint)
		problems = append(problems, under("endpoint", err))
	}
	return errors.Join(problems...)
}

// location returns the url in one spelling, so that two which mean one place are equal.
func (b *Bucket) location() (*url.URL, error) {
	if filepath.IsAbs(b.URL) {
		return &url.URL{Scheme: "file", Path: path.Clean(filepath.ToSlash(b.URL))}, nil
	}
	malformed := errors.New("write s3://bucket/prefix, file:///path with three slashes, or an absolute path")
	location, err := url.Parse(b.URL)
	if err != nil || location.User != nil || strings.ContainsAny(b.URL, "?#{") {
		return nil, malformed
	}
	prefix := strings.Trim(location.Path, "/")
	isFolder := location.Scheme == "file" && location.Host == "" && strings.HasPrefix(location.Path, "/")
	isBucket := location.Scheme == "s3" && location.Host != "" && location.Port() == ""
	if !isFolder && !isBucket || prefix != "" && !fs.ValidPath(prefix) {
		return nil, malformed
	}
	return &url.URL{Scheme: location.Scheme, Host: location.Host, Path: "/" + prefix}, nil
}

// Destination implements Channel.
func (b *Bucket) Destination() string {
	location, err := b.location()
	if err != nil {
		return ""
	}
	if b.Endpoint != "" {
		return location.String() + " at " + b.Endpoint
	}
	return location.String()
}

// Open implements Channel.
func (b *Bucket) Open(ctx context.Context, worker Worker) (Sender, error) {
	location, err := b.location()
	if err != nil {
		return nil, err
	}
	access := BucketAccess{URL: location.String(), Endpoint: b.Endpoint, Region: b.Region}
	access.AccessKeyID, err = worker.Secrets.Read(b.AccessKeyID)
	if err != nil {
		return nil, err
	}
	access.SecretAccessKey, err = worker.Secrets.Read(b.SecretAccessKey)
	if err != nil {
		return nil, err
	}
	return worker.OpenBucket(ctx, access)
}
