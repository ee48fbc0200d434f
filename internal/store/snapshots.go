package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// This file encodes daily snapshots. Nearly all of one is its lists of constituents, whose
// numbers take ten times as long to write and read as JSON. So a body is, in zstd:
//
//	the byte snapshotWithLists
//	the length of the JSON of all but the lists, and that JSON
//	the length of the constituents' ids and currencies, and that text
//	each list of constituentLists: its length, and then its rows
//
// A row is a set of flags, the lengths of its text, and its numbers' bits. It leaves out
// what its model has too. Lengths and flags are varints. Release 1 stored plain JSON in zstd.

// snapshotWithLists starts no JSON text.
const snapshotWithLists = 1

// A row's flags. Bit i below these says that its number i follows.
const (
	hasID = 1 << (constituentNumbers + iota)
	hasCurrency
	isCarried
)

const constituentNumbers = 7

func numbersOf(c *engine.Constituent) [constituentNumbers]*float64 {
	return [...]*float64{&c.Price, &c.Rate, &c.Shares, &c.Weight, &c.OpenPrice, &c.OpenRate, &c.Dividend}
}

// constituentLists returns a snapshot's lists in their stored order, the close first.
func constituentLists(s *publish.DailySnapshot) []*[]engine.Constituent {
	lists := []*[]engine.Constituent{&s.Close}
	if s.Opening != nil {
		lists = append(lists, &s.Opening.Constituents)
	}
	for i := range s.Pending {
		lists = append(lists, &s.Pending[i].Portfolio)
	}
	return lists
}

// modelFor returns what row i of a list is likely to repeat: that row of the close, which
// is nil for the close itself, or else the row before.
func modelFor(list, closing []engine.Constituent, i int) engine.Constituent {
	if i < len(closing) {
		c := &closing[i]
		return engine.Constituent{
			ID: c.ID, Currency: c.Currency, Price: c.Price, Rate: c.Rate, Shares: c.Shares, Weight: c.Weight,
		}
	}
	if i > 0 {
		return list[i-1]
	}
	return engine.Constituent{}
}

// snapshotBuffers are reused, since a day passes through thousands of them.
type snapshotBuffers struct{ text, rows, plain []byte }

var snapshotBufferPool = sync.Pool{New: func() any { return new(snapshotBuffers) }}

func packSnapshot(snapshot *publish.DailySnapshot) ([]byte, error) {
	b := snapshotBufferPool.Get().(*snapshotBuffers)
	defer snapshotBufferPool.Put(b)
	b.text = b.text[:0]
	b.rows = b.rows[:0]
	rest := *snapshot
	rest.Pending = slices.Clone(rest.Pending)
	if rest.Opening != nil {
		rest.Opening = new(*rest.Opening)
	}
	var closing []engine.Constituent
	for _, list := range constituentLists(&rest) {
		if err := b.addList(*list, closing); err != nil {
			return nil, fmt.Errorf("index %s on %s: %w", snapshot.Index, snapshot.Date, err)
		}
		closing = snapshot.Close
		// An empty list stays in the JSON, which tells it from a nil one.
		if len(*list) > 0 {
			*list = nil
		}
	}
	head, err := json.Marshal(&rest)
	if err != nil {
		return nil, err
	}
	b.plain = append(b.plain[:0], snapshotWithLists)
	for _, section := range [][]byte{head, b.text} {
		b.plain = binary.AppendUvarint(b.plain, uint64(len(section)))
		b.plain = append(b.plain, section...)
	}
	b.plain = append(b.plain, b.rows...)
	return compress(b.plain), nil
}

func (b *snapshotBuffers) addList(list, closing []engine.Constituent) error {
	b.rows = binary.AppendUvarint(b.rows, uint64(len(list)))
	for i := range list {
		c := &list[i]
		like := modelFor(list, closing, i)
		flags := flagsOf(c, &like)
		b.rows = binary.AppendUvarint(b.rows, flags)
		if flags&hasID != 0 {
			b.addText(string(c.ID))
		}
		if flags&hasCurrency != 0 {
			b.addText(string(c.Currency))
		}
		for n, number := range numbersOf(c) {
			if math.IsNaN(*number) || math.IsInf(*number, 0) {
				return fmt.Errorf("constituent %s has the figure %v, which cannot be published", c.ID, *number)
			}
			if flags&(1<<n) != 0 {
				b.rows = binary.LittleEndian.AppendUint64(b.rows, math.Float64bits(*number))
			}
		}
	}
	return nil
}

func (b *snapshotBuffers) addText(text string) {
	b.rows = binary.AppendUvarint(b.rows, uint64(len(text)))
	b.text = append(b.text, text...)
}

func flagsOf(c, like *engine.Constituent) (flags uint64) {
	likely := numbersOf(like)
	for n, number := range numbersOf(c) {
		if math.Float64bits(*number) != math.Float64bits(*likely[n]) {
			flags |= 1 << n
		}
	}
	if c.ID != like.ID {
		flags |= hasID
	}
	if c.Currency != like.Currency {
		flags |= hasCurrency
	}
	if c.Carried {
		flags |= isCarried
	}
	return flags
}

func unpackSnapshot(packed []byte) (*publish.DailySnapshot, error) {
	b := snapshotBufferPool.Get().(*snapshotBuffers)
	defer snapshotBufferPool.Put(b)
	snapshot := new(publish.DailySnapshot)
	var err error
	b.plain, err = decompressor().DecodeAll(packed, b.plain[:0])
	if err == nil {
		err = decodeSnapshot(b.plain, snapshot)
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %w", model.ErrDamaged, err)
	}
	return snapshot, nil
}

func decodeSnapshot(plain []byte, snapshot *publish.DailySnapshot) error {
	if len(plain) == 0 || plain[0] != snapshotWithLists {
		return json.Unmarshal(plain, snapshot)
	}
	r := snapshotReader{rest: plain[1:]}
	if err := json.Unmarshal(r.section(), snapshot); err != nil {
		return err
	}
	r.text = string(r.section())
	var closing []engine.Constituent
	for _, list := range constituentLists(snapshot) {
		if rows := r.list(closing); len(rows) > 0 {
			*list = rows
		}
		closing = snapshot.Close
	}
	if r.short || len(r.rest) > 0 || r.text != "" {
		return errors.New("a day's constituents do not fit their stated lengths")
	}
	return nil
}

// snapshotReader reads a body from its start. Past the end it sets short, and gives zeros.
type snapshotReader struct {
	rest  []byte
	text  string
	short bool
}

func (r *snapshotReader) varint() uint64 {
	value, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.short = true
		return 0
	}
	r.rest = r.rest[size:]
	return value
}

// length reads one that can be no more than the rest of the body or of its text.
func (r *snapshotReader) length() int {
	length := r.varint()
	if length > uint64(max(len(r.rest), len(r.text))) {
		r.short = true
		return 0
	}
	return int(length)
}

func (r *snapshotReader) section() []byte {
	length := r.length()
	section := r.rest[:length]
	r.rest = r.rest[length:]
	return section
}

func (r *snapshotReader) nextText() string {
	length := r.length()
	if length > len(r.text) {
		r.short = true
		return ""
	}
	text := r.text[:length]
	r.text = r.text[length:]
	return text
}

func (r *snapshotReader) number() float64 {
	const size = 8
	if len(r.rest) < size {
		r.short = true
		return 0
	}
	bits := binary.LittleEndian.Uint64(r.rest)
	r.rest = r.rest[size:]
	return math.Float64frombits(bits)
}

func (r *snapshotReader) list(closing []engine.Constituent) []engine.Constituent {
	list := make([]engine.Constituent, r.length())
	for i := range list {
		c := &list[i]
		*c = modelFor(list, closing, i)
		flags := r.varint()
		c.Carried = flags&isCarried != 0
		if flags&hasID != 0 {
			c.ID = market.ID(r.nextText())
		}
		if flags&hasCurrency != 0 {
			c.Currency = market.Currency(r.nextText())
		}
		for n, number := range numbersOf(c) {
			if flags&(1<<n) != 0 {
				*number = r.number()
			}
		}
	}
	return list
}
