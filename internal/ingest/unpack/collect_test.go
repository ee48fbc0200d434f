package unpack

import (
	"bytes"
	"io"
	"strings"
	"testing"
)

// repeating produces a block so many times, and counts the blocks that were taken.
func repeating(block string, times int, taken *int) func(io.Writer) error {
	data := []byte(block)
	return func(w io.Writer) error {
		for range times {
			if _, err := w.Write(data); err != nil {
				return err
			}
			*taken++
		}
		return nil
	}
}

func TestAnEndlessLineIsRefusedAsSoonAsItPassesTheLimit(t *testing.T) {
	megabytes := 0
	_, err := NewBudget(13 << 20).Collect(repeating(strings.Repeat("9", 1<<20), 2048, &megabytes))
	if err == nil || !strings.Contains(err.Error(), "limit of 4 MiB") || megabytes != 4 {
		t.Errorf("got %v after %d MiB, want the limit after 4", err, megabytes)
	}
}

func TestALargeStreamIsHeldAtItsExactSize(t *testing.T) {
	line := strings.Repeat("9", 1<<20-1) + "\n"
	data, err := NewBudget(1 << 20).Collect(repeating(line, 65, new(0)))
	if err != nil || len(data) != 65<<20 || cap(data) != len(data) || bytes.Count(data, []byte("\n")) != 65 {
		t.Errorf("got %d bytes in room for %d, and %v", len(data), cap(data), err)
	}
}

func TestAPackedFileHasNoLines(t *testing.T) {
	if _, err := NewBudget(0).Collect(repeating("PAR1"+strings.Repeat("9", 5<<20), 1, new(0))); err != nil {
		t.Error(err)
	}
}
