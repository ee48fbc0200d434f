package publish

import (
	"fmt"
	"io"
)

// inMemory is how many bytes a file, or a set of small ones, may have before it goes to disk.
const inMemory = 1 << 20

// scratch keeps large files on disk while they are rendered, so that a revision of any size
// takes little memory. After a failure it drops what it is given, and err says why.
type scratch struct {
	spools []*Spool
	err    error
	// shared has the small files beyond the first inMemory bytes of them.
	shared     *Spool
	smallBytes int
}

// newCSV starts a file that moves to disk if it grows.
func (s *scratch) newCSV(name, header string) *CSV {
	table := NewCSV(name, header)
	table.disk = s
	return table
}

// newSpool returns nil after a failure.
func (s *scratch) newSpool() *Spool {
	if s.err != nil {
		return nil
	}
	spool, err := NewSpool()
	if err != nil {
		s.err = err
		return nil
	}
	s.spools = append(s.spools, spool)
	return spool
}

// noteWrite takes the outcome of a write to one of the spools.
func (s *scratch) noteWrite(err error) {
	if err != nil && s.err == nil {
		s.err = fmt.Errorf("writing a temporary file; make room in TMPDIR, or set it to another folder: %w", err)
	}
}

// keep returns a finished file, moved to disk if there have been many.
func (s *scratch) keep(f File) File {
	s.smallBytes += len(f.Body)
	if s.smallBytes <= inMemory {
		return f
	}
	if s.shared == nil {
		s.shared = s.newSpool()
	}
	if s.err == nil {
		_, err := s.shared.Write(f.Body)
		s.noteWrite(err)
	}
	if s.err != nil {
		return File{Name: f.Name}
	}
	size := int64(len(f.Body))
	section := io.NewSectionReader(s.shared, s.shared.Size()-size, size)
	f.spooled = &spooled{Body: section, sha256: Hash(f.Body), in: s.shared}
	f.Body = nil
	return f
}

func (s *scratch) close() {
	for _, spool := range s.spools {
		spool.Close()
	}
}
