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
	return bucketSender{bucket}, nil
}

// bucketSender replaces nothing but latest.json, so that a mistaken url cannot harm what is published.
type bucketSender struct{ bucket objectstore.Bucket }

func (s bucketSender) Send(ctx context.Context, parcel *channel.Parcel) error {
	for _, file := range parcel.InOrder() {
		heartbeat.Notef(ctx, "uploading %s of %s", file.Name, parcel.Path)
		err := s.bucket.Create(ctx, parcel.Path+"/"+file.Name, file.Content)
		if errors.Is(err, objectstore.ErrConflict) {
			return model.Permanentf("%w; have it removed, or give this delivery a prefix of its own", err)
		}
		if err != nil {
			return err
		}
	}
	return s.bucket.Advance(ctx, parcel.LatestKey, parcel.Latest, func(stored []byte) bool {
		return bytes.Equal(stored, parcel.Latest) || parcel.IsOvertaken(stored)
	})
}

func (bucketSender) Close() {}
