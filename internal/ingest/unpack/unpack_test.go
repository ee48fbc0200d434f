package unpack

import (
	"archive/zip"
	"bytes"
	"strings"
	"testing"
)

// declaring returns a zip file whose one member of 100 bytes declares that size.
func declaring(t *testing.T, size uint64) []byte {
	t.Helper()
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	member, err := w.CreateRaw(&zip.FileHeader{Name: "a.csv", CompressedSize64: 100, UncompressedSize64: size})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := member.Write(make([]byte, 100)); err != nil || w.Close() != nil {
		t.Fatal("cannot write the archive:", err)
	}
	return b.Bytes()
}

func TestAZipIsRefusedByItsDeclaredSize(t *testing.T) {
	data := declaring(t, 1<<40)
	if _, err := NewBudget(int64(len(data))).OpenZip(data); err == nil || !strings.Contains(err.Error(), "64 MiB") {
		t.Errorf("got %v, want the limit", err)
	}
}

func TestAZipIsHeldToItsDeclaredSize(t *testing.T) {
	archive, err := NewBudget(0).OpenZip(declaring(t, 10))
	if err != nil {
		t.Fatal(err)
	}
	members, err := archive.Members()
	if err != nil {
		t.Fatal(err)
	}
	if data, err := members[0].Read(); err == nil {
		t.Errorf("got %d bytes, want an error", len(data))
	}
}

func TestArchivesWithinAFileShareItsBudget(t *testing.T) {
	budget, data := NewBudget(0), declaring(t, 40<<20)
	_, first := budget.OpenZip(data)
	if _, second := budget.OpenZip(data); first != nil || second == nil {
		t.Errorf("got %v and %v, want only the second refused", first, second)
	}
}
