package unpack

import (
	"bytes"
	"errors"
	"io"

	"example.com/indexflow/internal/ingest/sheet"
)

// keptOnTrust is how much of a stream is kept before its whole size is known.
const keptOnTrust = 64 << 20

// Collect returns all that produce writes, and charges the budget for it. A
// large stream is produced twice: first to be measured and judged, and then into
// memory of its exact size. One that breaks a limit therefore never fills memory.
func (b *Budget) Collect(produce func(io.Writer) error) ([]byte, error) {
	return collect(produce, b.Spend)
}

func collect(produce func(io.Writer) error, spend func(uint64) error) ([]byte, error) {
	trial := &meter{spend: spend}
	if err := produce(trial); err != nil {
		return nil, err
	}
	if trial.size <= keptOnTrust {
		return trial.kept, nil
	}
	whole := bytes.NewBuffer(make([]byte, 0, trial.size))
	if err := produce(whole); err != nil {
		return nil, err
	}
	return whole.Bytes(), nil
}

// meter applies the limits to what is written to it, and keeps it while it is small.
type meter struct {
	spend func(uint64) error
	lines TextGuard
	size  int64
	kept  []byte
}

func (m *meter) Write(p []byte) (int, error) {
	if err := m.spend(uint64(len(p))); err != nil {
		return 0, err
	}
	if _, err := m.lines.Write(p); err != nil {
		return 0, err
	}
	m.size += int64(len(p))
	if m.size <= keptOnTrust {
		m.kept = append(m.kept, p...)
	} else {
		m.kept = nil
	}
	return len(p), nil
}

// TextGuard is a writer that limits the length of lines, unless the first bytes
// show a format that has none.
type TextGuard struct {
	head  []byte
	lines sheet.LineGuard
}

// Write takes the next part of a file.
func (g *TextGuard) Write(p []byte) (int, error) {
	wanted := min(MagicLength-len(g.head), len(p))
	g.head = append(g.head, p[:wanted]...)
	if FormatOf(g.head) != Plain {
		return len(p), nil
	}
	return g.lines.Write(p)
}

// blamed marks the errors of a packed stream as damage, which tells them from
// those of the limits that it is copied through.
type blamed struct{ io.Reader }

func (r blamed) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = Damaged(err)
	}
	return n, err
}
