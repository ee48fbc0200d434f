package local

import (
	"bytes"
	"errors"
	"fmt"
	"testing"

	"example.com/indexflow/internal/objectstore"
)

func TestS3CreatesALargeObjectOnce(t *testing.T) {
	files, err := startS3Alone(t).OpenBucket(t.Context())
	must(t, err)
	const key = "a b/é+%.csv"
	first := bytes.Repeat([]byte("a"), 2*largeObject)
	for range 2 {
		must(t, files.Create(t.Context(), key, bytes.NewReader(first)))
	}
	err = files.Create(t.Context(), key, bytes.NewReader(first[1:]))
	if !errors.Is(err, objectstore.ErrConflict) {
		t.Errorf("other content gives %v", err)
	}
	if stored, err := files.Get(t.Context(), key); err != nil || !bytes.Equal(stored, first) {
		t.Errorf("it has %d bytes: %v", len(stored), err)
	}
}

// BenchmarkUpload sends a file the size of a large day's close.csv through the SDK to the local server.
func BenchmarkUpload(b *testing.B) {
	files, err := startS3Alone(b).OpenBucket(b.Context())
	must(b, err)
	body := make([]byte, 46<<20)
	b.SetBytes(int64(len(body)))
	for i := 0; b.Loop(); i++ {
		must(b, files.Create(b.Context(), fmt.Sprint(i), bytes.NewReader(body)))
	}
}
