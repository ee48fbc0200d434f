package tables

import (
	"iter"
	"math/bits"
	"slices"
)

// rowKey holds a row's key columns as dates and word codes.
type rowKey [5]int32

func (f *Frame) key(row int) (k rowKey) {
	n := 0
	for col := range f.Table.Columns {
		if f.Table.Columns[col].Key {
			k[n] = at(f.columns[col].codes, row, 0) | int32(f.Date(col, row))
			n++
		}
	}
	return k
}

// Repeats yields each row whose key an earlier row has, after the first such row.
func (f *Frame) Repeats() iter.Seq2[int, int] {
	return func(yield func(first, repeat int) bool) {
		if f.risesByDateAndCode() {
			return
		}
		// A bit for each key clears nearly all rows; only those that share a
		// bit are compared.
		slots := f.slots()
		seen := newBitset(slots.count)
		shared := newBitset(slots.count)
		clash := false
		slots.each(func(_ int, batch []uint64) {
			for _, slot := range batch {
				if seen.has(slot) {
					shared.set(slot)
					clash = true
				}
				seen.set(slot)
			}
		})
		if !clash {
			return
		}
		firsts, more := map[rowKey]int{}, true
		slots.each(func(start int, batch []uint64) {
			for i, slot := range batch {
				if !more || !shared.has(slot) {
					continue
				}
				k := f.key(start + i)
				if first, ok := firsts[k]; ok {
					more = yield(first, start+i)
				} else {
					firsts[k] = start + i
				}
			}
		})
	}
}

// risesByDateAndCode reports whether the key starts with a date and a text, and each row's
// come after the last row's. That is the order of most large files, and rules out repeats.
func (f *Frame) risesByDateAndCode() bool {
	if len(f.columns) < 2 || !f.Table.Columns[0].Key || !f.Table.Columns[1].Key {
		return false
	}
	dates := f.columns[0].dates
	codes := f.columns[1].codes
	if len(dates) != f.rows || len(codes) != f.rows {
		return false
	}
	for row := 1; row < f.rows; row++ {
		if dates[row] < dates[row-1] || dates[row] == dates[row-1] && codes[row] <= codes[row-1] {
			return false
		}
	}
	return true
}

// slots maps keys to the numbers below count. A key is read as a number whose
// digits are its columns; when those numbers are too sparse they are hashed.
type slots struct {
	frame  *Frame
	radix  []uint64 // by column; zero outside the key
	count  uint64   // a power of two
	hashed bool
}

func (f *Frame) slots() slots {
	s := slots{frame: f, radix: make([]uint64, len(f.columns))}
	distinct := 1.0
	for col, c := range f.Table.Columns {
		if !c.Key {
			continue
		}
		s.radix[col] = uint64(len(f.Words(col)) + 1)
		if dates := f.columns[col].dates; len(dates) > 0 {
			s.radix[col] = uint64(slices.Max(dates)-slices.Min(dates)) + 1
		}
		distinct *= float64(s.radix[col])
	}
	affordable := 32 * float64(f.rows+2)
	s.hashed = distinct > affordable
	s.count = 1 << bits.Len64(uint64(min(distinct, affordable)))
	return s
}

// each passes the slot of every row, a batch at a time.
func (s slots) each(visit func(start int, batch []uint64)) {
	const golden = 0x9E3779B97F4A7C15 // 2^64 over the golden ratio, for Fibonacci hashing
	buffer := make([]uint64, 2048)
	for start := 0; start < s.frame.rows; start += len(buffer) {
		batch := buffer[:min(len(buffer), s.frame.rows-start)]
		clear(batch)
		for col, radix := range s.radix {
			if c := &s.frame.columns[col]; radix > 0 && len(c.dates) > 0 {
				addDigits(batch, radix, c.dates[min(start, len(c.dates)):])
			} else if radix > 0 {
				addDigits(batch, radix, c.codes[min(start, len(c.codes)):])
			}
		}
		for i, slot := range batch {
			if s.hashed {
				slot = slot * golden >> 32
			}
			batch[i] = slot & (s.count - 1)
		}
		visit(start, batch)
	}
}

func addDigits[T ~int32](numbers []uint64, radix uint64, digits []T) {
	for i := range numbers {
		numbers[i] = numbers[i]*radix + uint64(at(digits, i, 0))
	}
}

type bitset []uint64

func newBitset(size uint64) bitset { return make(bitset, size/64+1) }
func (b bitset) has(i uint64) bool { return b[i/64]&(1<<(i%64)) != 0 }
func (b bitset) set(i uint64)      { b[i/64] |= 1 << (i % 64) }

// void marks the withdrawals and the rows that they withdraw. It is nil when
// there are none.
func (f *Frame) void() []bool {
	if f == nil || len(f.withdrawn) == 0 {
		return nil
	}
	withdrawn := map[rowKey]bool{}
	for row, is := range f.withdrawn {
		if is {
			withdrawn[f.key(row)] = true
		}
	}
	marked := make([]bool, f.rows)
	for row := range marked {
		marked[row] = withdrawn[f.key(row)]
	}
	return marked
}

// live yields the rows that are in force.
func (f *Frame) live() iter.Seq[int] {
	return func(yield func(int) bool) {
		void := f.void()
		for row := range f.Len() {
			if !at(void, row, false) && !yield(row) {
				return
			}
		}
	}
}
