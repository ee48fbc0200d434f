package local

import (
	"bytes"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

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

// The losers read the winner's bytes while other writes grow and remap the file.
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

func TestS3RefusesOtherKeys(t *testing.T) {
	s := startS3Alone(t)
	s.S3.AccessKeyID = "other"
	files, err := s.OpenBucket(t.Context())
	must(t, err)
	if err := files.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "denied") {
		t.Errorf("Check: %v", err)
	}
}
