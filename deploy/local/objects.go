package local

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"os"
	"sync"
	"time"

	"github.com/johannesboyne/gofakes3"

	"example.com/indexflow/internal/objectstore"
)

// objectStore gives gofakes3 one bucket of plain files. Of its own backends, the
// one for files writes in place, so a crash tears an object. The bolt one copies
// each object several times in memory, where a large one stalls the whole stack.
type objectStore struct {
	folder objectstore.Folder
	// placing makes a write's condition and its rename one step.
	placing sync.Mutex
}

// etag is a version of an object, which spares reading it.
func etag(modified time.Time) []byte {
	return binary.BigEndian.AppendUint64(nil, uint64(modified.UnixNano()))
}

func (s *objectStore) PutObject(
	_, key string, _ map[string]string, body io.Reader, size int64, conditions *gofakes3.PutConditions,
) (gofakes3.PutObjectResult, error) {
	return gofakes3.PutObjectResult{}, s3Error(key,
		s.folder.Write(context.Background(), key, body, func(root *os.Root, from, to string) error {
			if written, err := root.Stat(from); err != nil {
				return err
			} else if written.Size() != size {
				return gofakes3.ErrorMessage(gofakes3.ErrIncompleteBody, "The body is not of the stated length")
			}
			s.placing.Lock()
			defer s.placing.Unlock()
			if conditions != nil {
				var stored gofakes3.ConditionalObjectInfo
				if info, err := root.Stat(to); err == nil {
					stored = gofakes3.ConditionalObjectInfo{Exists: true, Hash: etag(info.ModTime())}
				}
				if err := gofakes3.CheckPutConditions(conditions, &stored); err != nil {
					return err
				}
			}
			// The file system's own clock ticks too slowly to tell two writes apart.
			if err := root.Chtimes(from, time.Time{}, time.Now()); err != nil {
				return err
			}
			return root.Rename(from, to)
		}))
}

func (s *objectStore) GetObject(_, key string, wanted *gofakes3.ObjectRangeRequest) (*gofakes3.Object, error) {
	file, o, err := s.folder.Open(key)
	if err != nil {
		return nil, s3Error(key, err)
	}
	object := &gofakes3.Object{
		Name:     key,
		Size:     o.Size,
		Hash:     etag(o.Modified),
		Contents: file,
		Metadata: map[string]string{
			"Content-Type": objectstore.ContentType(key), "Last-Modified": o.Modified.UTC().Format(http.TimeFormat),
		},
	}
	object.Range, err = wanted.Range(o.Size)
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	if part := object.Range; part != nil {
		object.Contents = struct {
			io.Reader
			io.Closer
		}{io.NewSectionReader(file, part.Start, part.Length), file}
	}
	return object, nil
}

func (s *objectStore) HeadObject(name, key string) (*gofakes3.Object, error) {
	return s.GetObject(name, key, nil)
}

func (s *objectStore) ListBucket(
	_ string, prefix *gofakes3.Prefix, page gofakes3.ListBucketPage,
) (*gofakes3.ObjectList, error) {
	objects, err := s.folder.List(context.Background(), prefix.Prefix)
	list := gofakes3.NewObjectList()
	for _, o := range objects {
		var match gofakes3.PrefixMatch
		switch n := len(list.Contents); {
		case o.Key <= page.Marker || !prefix.Match(o.Key, &match):
		case n > 0 && int64(n) == page.MaxKeys:
			list.IsTruncated = true
			list.NextMarker = list.Contents[n-1].Key
			return list, nil
		case match.CommonPrefix:
			list.AddPrefix(match.MatchedPart)
		default:
			list.Add(&gofakes3.Content{
				Key:          o.Key,
				Size:         o.Size,
				ETag:         gofakes3.FormatETag(etag(o.Modified)),
				LastModified: gofakes3.NewContentTime(o.Modified.UTC()),
			})
		}
	}
	return list, err
}

func (s *objectStore) DeleteObject(_, key string) (gofakes3.ObjectDeleteResult, error) {
	return gofakes3.ObjectDeleteResult{}, s3Error(key, s.folder.Remove(key))
}

func (s *objectStore) DeleteMulti(name string, keys ...string) (result gofakes3.MultiDeleteResult, err error) {
	for _, key := range keys {
		if _, err := s.DeleteObject(name, key); err != nil {
			return result, err
		}
		result.Deleted = append(result.Deleted, gofakes3.ObjectID{Key: key})
	}
	return result, nil
}

func (s *objectStore) CopyObject(
	fromBucket, fromKey, toBucket, toKey string, meta map[string]string,
) (gofakes3.CopyObjectResult, error) {
	return gofakes3.CopyObject(s, fromBucket, fromKey, toBucket, toKey, meta)
}

func (*objectStore) ListBuckets() ([]gofakes3.BucketInfo, error) {
	return []gofakes3.BucketInfo{{Name: bucketName, CreationDate: gofakes3.NewContentTime(time.Unix(0, 0).UTC())}}, nil
}

// BucketExists is asked before every request about a bucket or its objects.
func (*objectStore) BucketExists(name string) (bool, error) { return name == bucketName, nil }

func (*objectStore) CreateBucket(string) error      { return gofakes3.ErrNotImplemented }
func (*objectStore) DeleteBucket(string) error      { return gofakes3.ErrNotImplemented }
func (*objectStore) ForceDeleteBucket(string) error { return gofakes3.ErrNotImplemented }

// s3Error returns an error bare, since gofakes3 takes any wrapped one for an internal error.
func s3Error(key string, err error) error {
	var reply *gofakes3.ErrorResponse
	switch {
	case errors.Is(err, objectstore.ErrNotFound):
		return gofakes3.KeyNotFound(key)
	case errors.Is(err, objectstore.ErrInvalidKey):
		return gofakes3.ErrorMessage(gofakes3.ErrInvalidArgument, err.Error())
	case errors.As(err, &reply):
		return reply
	}
	return err
}
