package store

import (
	"context"
	"encoding/binary"
	"io"
	"math"

	"example.com/indexflow/calendar"
)

// fields is part of a row in PostgreSQL's binary COPY format: each field is its
// length, or -1 for NULL, and then its bytes. Equal values give equal bytes.
type fields []byte

func (f fields) length(n int) fields { return binary.BigEndian.AppendUint32(f, uint32(n)) }
func (f fields) null() fields        { return f.length(-1) }
func (f fields) text(s string) fields {
	return append(f.length(len(s)), s...)
}
func (f fields) int32(v int32) fields { return binary.BigEndian.AppendUint32(f.length(4), uint32(v)) }
func (f fields) int64(v int64) fields { return binary.BigEndian.AppendUint64(f.length(8), uint64(v)) }

func (f fields) raw(b []byte) fields {
	if b == nil {
		return f.null()
	}
	return append(f.length(len(b)), b...)
}

func (f fields) date(d calendar.Date) fields {
	if d.IsZero() {
		return f.null()
	}
	return f.int32(int32(d - postgresEpoch))
}

// keyDate is date for a key, which cannot be NULL.
func (f fields) keyDate(d calendar.Date) fields {
	if d.IsZero() {
		return f.int32(minusInfinity)
	}
	return f.date(d)
}

func (f fields) number(v float64) fields {
	if math.IsNaN(v) {
		return f.null()
	}
	return f.int64(int64(math.Float64bits(v)))
}

func (f fields) bool(v bool) fields {
	if v {
		return append(f.length(1), 1)
	}
	return append(f.length(1), 0)
}

// copyRows streams the rows that produce emits into a table. It needs a transaction.
func (s *Store) copyRows(ctx context.Context, target string, columns int, produce func(emit func(fields))) error {
	const flushAt = 1 << 16
	reader, writer := io.Pipe()
	done := make(chan struct{})
	link := s.link()
	link.setProducing(true)
	go func() {
		defer close(done)
		defer link.setProducing(false)
		buf := append(make([]byte, 0, 2*flushAt), "PGCOPY\n\xff\r\n\x00\x00\x00\x00\x00\x00\x00\x00\x00"...)
		produce(func(row fields) {
			buf = append(binary.BigEndian.AppendUint16(buf, uint16(columns)), row...)
			if len(buf) >= flushAt {
				_, _ = writer.Write(buf) // a failure is CopyFrom's to report
				buf = buf[:0]
			}
		})
		_, _ = writer.Write(append(buf, 0xff, 0xff))
		_ = writer.Close()
	}()
	_, err := s.tx.Conn().PgConn().CopyFrom(ctx, reader, "COPY "+target+" FROM STDIN (FORMAT binary)")
	_ = reader.Close()
	<-done
	return err
}
