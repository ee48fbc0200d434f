package subscribers

import (
	"bytes"
	"cmp"
	"context"
	"errors"

	"example.com/indexflow/internal/channel"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/objectstore"
)

func (s *Service) openBucket(ctx context.Context, access channel.BucketAccess) (channel.Sender, error) {
	options := s.S3
	// A probe would leave a file of its own with the subscriber.
	options.ProbeWrites = false
	options.Region = cmp.Or(access.Region, options.Region)
	if access.AccessKeyID != "" {
		options = objectstore.S3Options{
			Endpoint:        access.Endpoint,
			Region:          access.Region,
			AccessKeyID:     access.AccessKeyID,
			SecretAccessKey: access.SecretAccessKey,
			// Few S3-compatible stores have a host name for each bucket, or take the SDK's checksums.
			PathStyle:        access.Endpoint != "",
			MinimalChecksums: access.Endpoint != "",
		}
	}
	bucket, err := objectstore.Open(ctx, access.URL, options)
	if err != nil {
		return nil, err
	}
	if access.Endpoint == "" && bucket.URL("") == s.published.URL("") {
		return nil, errors.New("the url is where the whole rulebook is published: give this delivery another")
	}
	return bucketSender{bucket}, nil
}

// bucketSender replaces nothing but latest.json, so that a mistaken url cannot harm what is published.
type bucketSender struct{ bucket objectstore.Bucket }

func (s bucketSender) Send(ctx context.Context, parcel *channel.Parcel) error {
	for _, file := range parcel.InOrder() {
		heartbeat.Notef(ctx, "uploading %s of %s", file.Name, parcel.Path)
		if err := s.create(ctx, parcel.Path+"/"+file.Name, file.Content); err != nil {
			return err
		}
	}
	err := s.bucket.Advance(ctx, parcel.LatestKey, parcel.Latest, func(stored []byte) bool {
		return bytes.Equal(stored, parcel.Latest) || parcel.IsOvertaken(stored)
	})
	if err != nil {
		return err
	}
	entries, err := parcel.Log(ctx)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if err := s.create(ctx, entry.Name, entry.Content); err != nil {
			return err
		}
	}
	return nil
}

func (s bucketSender) create(ctx context.Context, key string, body objectstore.Body) error {
	err := s.bucket.Create(ctx, key, body)
	if errors.Is(err, objectstore.ErrConflict) {
		return model.Permanentf("%w; have it removed, or give this delivery a prefix of its own", err)
	}
	return err
}

func (bucketSender) Close() {}
