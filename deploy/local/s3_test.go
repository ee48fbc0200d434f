package local

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/iotest"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"example.com/indexflow/internal/objectstore"
	"example.com/indexflow/internal/settings"
)

func startS3Alone(t testing.TB) settings.Settings {
	s := &Stack{dir: t.TempDir()}
	var err error
	s.claim, err = settings.ClaimDir(t.Context(), s.dir)
	must(t, err)
	t.Cleanup(func() { must(t, s.Stop()) })
	s.ports, err = claimPorts(filepath.Join(s.dir, "ports.json"))
	must(t, err)
	must(t, s.startS3())
	return s.Settings()
}

func TestS3HasOneWinnerPerKeyAndServesItsBytes(t *testing.T) {
	files, err := startS3Alone(t).OpenBucket(t.Context())
	must(t, err)
	const keys, rivals, size = 16, 4, 300_000
	var winners [keys]atomic.Int32
	var writers sync.WaitGroup
	for i := range keys * rivals {
		writers.Go(func() {
			key := i / rivals
			err := files.Create(t.Context(), fmt.Sprint(key), bytes.NewReader(bytes.Repeat([]byte{byte(i)}, size)))
			if err == nil {
				winners[key].Add(1)
			} else if !errors.Is(err, objectstore.ErrConflict) {
				t.Error(err)
			}
			body, getErr := files.Get(t.Context(), fmt.Sprint(key))
			if getErr != nil || len(body) != size || bytes.Count(body, body[:1]) != size ||
				(err == nil) != (body[0] == byte(i)) {
				t.Errorf("writer %d (%v) read %d wrong bytes, %v", i, err, len(body), getErr)
			}
		})
	}
	writers.Wait()
	for key := range winners {
		if got := winners[key].Load(); got != 1 {
			t.Errorf("key %d has %d winners", key, got)
		}
	}
}

func TestS3KeepsASlowDownloadWholeWhileOthersWrite(t *testing.T) {
	s := startS3Alone(t)
	files, err := s.OpenBucket(t.Context())
	must(t, err)
	const size = 12 << 20 // more than the sockets buffer
	want := bytes.Repeat([]byte{'a'}, size)
	must(t, files.Create(t.Context(), "key", bytes.NewReader(want)))
	client, err := objectstore.NewS3Client(t.Context(), s.S3)
	must(t, err)
	download, err := client.GetObject(t.Context(), &s3.GetObjectInput{Bucket: new(bucketName), Key: new("key")})
	must(t, err)
	for range 3 {
		must(t, files.Replace(t.Context(), "key", make([]byte, size)))
	}
	got, err := io.ReadAll(download.Body)
	must(t, errors.Join(err, download.Body.Close()))
	if !bytes.Equal(got, want) {
		t.Error("the download holds other bytes")
	}
}

func TestS3RefusesOtherKeys(t *testing.T) {
	s := startS3Alone(t)
	s.S3.AccessKeyID = "other"
	files, err := s.OpenBucket(t.Context())
	must(t, err)
	if err := files.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "denied") {
		t.Errorf("Check: %v", err)
	}
}

func TestS3RefusesAWriteOverAnotherVersion(t *testing.T) {
	s := startS3Alone(t)
	client, err := objectstore.NewS3Client(t.Context(), s.S3)
	must(t, err)
	put := func(ifMatch *string) error {
		_, err := client.PutObject(t.Context(), &s3.PutObjectInput{
			Bucket:  new(bucketName),
			Key:     new("key"),
			Body:    strings.NewReader("same"),
			IfMatch: ifMatch,
		})
		return err
	}
	must(t, put(nil))
	for range 20 {
		seen, err := client.HeadObject(t.Context(), &s3.HeadObjectInput{Bucket: new(bucketName), Key: new("key")})
		must(t, errors.Join(err, put(seen.ETag)))
		if err := put(seen.ETag); err == nil || !strings.Contains(err.Error(), "412") {
			t.Fatalf("a second write over one version gave %v", err)
		}
	}
}

func TestS3ServesOtherClients(t *testing.T) {
	s := startS3Alone(t)
	files, err := s.OpenBucket(t.Context())
	must(t, err)
	client, err := objectstore.NewS3Client(t.Context(), s.S3)
	must(t, err)
	for _, key := range []string{"a", "b/1", "b/2", "c.csv", "d", "e/1"} {
		must(t, files.Replace(t.Context(), key, []byte("0123456789")))
	}
	_, err = client.DeleteObject(t.Context(), &s3.DeleteObjectInput{Bucket: new(bucketName), Key: new("d")})
	must(t, err)
	var names []string
	for pages := s3.NewListObjectsV2Paginator(client, &s3.ListObjectsV2Input{
		Bucket:    new(bucketName),
		Delimiter: new("/"),
		MaxKeys:   new(int32(1)),
	}); pages.HasMorePages(); {
		page, err := pages.NextPage(t.Context())
		must(t, err)
		for _, p := range page.CommonPrefixes {
			names = append(names, *p.Prefix)
		}
		for _, o := range page.Contents {
			names = append(names, *o.Key)
		}
	}
	if got := strings.Join(names, " "); got != "a b/ c.csv e/" {
		t.Errorf("the pages list %s", got)
	}
	part, err := client.GetObject(t.Context(), &s3.GetObjectInput{
		Bucket: new(bucketName),
		Key:    new("c.csv"),
		Range:  new("bytes=2-4"),
	})
	must(t, err)
	body, err := io.ReadAll(part.Body)
	must(t, errors.Join(err, part.Body.Close()))
	if string(body) != "234" || !strings.HasPrefix(*part.ContentType, "text/csv") {
		t.Errorf("the range is %q, as %s", body, *part.ContentType)
	}
	if _, err := files.Get(t.Context(), "b"); !errors.Is(err, objectstore.ErrNotFound) {
		t.Errorf("reading a prefix gave %v", err)
	}
}

func TestACutOffUploadLeavesNothing(t *testing.T) {
	dir := t.TempDir()
	store := &objectStore{folder: objectstore.NewFolder(dir)}
	must(t, os.WriteFile(filepath.Join(dir, ".partial-of-a-crash"), nil, 0o600))
	must(t, store.folder.Sweep())
	for _, body := range []io.Reader{strings.NewReader("short"), iotest.ErrReader(io.ErrUnexpectedEOF)} {
		if _, err := store.PutObject(bucketName, "key", nil, body, 10, nil); err == nil {
			t.Error("it was accepted")
		}
	}
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("it left %v, %v", left, err)
	}
}
