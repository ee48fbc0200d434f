package fetch

import (
	"os"
	"testing"

	"golang.org/x/sys/unix"
)

func TestFileHeldByAStalledWriterIsNotRead(t *testing.T) {
	path := t.TempDir() + "/p.csv"
	writer, err := os.Create(path)
	must(t, err)
	defer writer.Close()
	if !hasWriter(writer) {
		t.Skip("the temporary folder's file system has no leases")
	}
	_, err = writer.WriteString(rows[:len(rows)-2])
	must(t, err)
	mustFail(t, quick(Options{}), prices(path), passing, "a program has it open")

	_, err = writer.WriteString(rows[len(rows)-2:])
	must(t, err)
	must(t, writer.Close())
	if files := mustFetch(t, quick(Options{}), prices(path)); string(files[0].Data) != rows {
		t.Errorf("got %q", files[0].Data)
	}
}

func TestPipeIsNotOpened(t *testing.T) {
	root := t.TempDir() + "/"
	must(t, unix.Mkfifo(root+"p.csv", 0o644))
	mustFail(t, quick(Options{}), prices(root+"p.csv"), permanent, "ordinary file")
	mustFail(t, quick(Options{}), prices(root), late, "no file matches")
}
