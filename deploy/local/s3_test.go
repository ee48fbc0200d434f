package local

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/s3"

	"example.com/indexflow/internal/publish/bucket"
	"example.com/indexflow/internal/settings"
)

func startS3Alone(t *testing.T) settings.Settings {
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
			err := files.Create(t.Context(), fmt.Sprint(key), bytes.Repeat([]byte{byte(i)}, size))
			if err == nil {
				winners[key].Add(1)
			} else if !errors.Is(err, bucket.ErrConflict) {
				t.Error(err)
			}
			body, getErr := files.Get(t.Context(), fmt.Sprint(key))
			if getErr != nil || len(body) != size || bytes.Count(body, body[:1]) != size || (err == nil) != (body[0] == byte(i)) {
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
	must(t, files.Create(t.Context(), "key", want))
	client, err := bucket.NewS3Client(t.Context(), s.S3)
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
