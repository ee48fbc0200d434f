package publish

import (
	"math"
	"strconv"
	"sync"
)

// numberCache remembers how numbers were written. An index's rows repeat
// a few exchange rates, and those for the next open mostly repeat the close's figures.
type numberCache [1 << numberCacheBits]struct {
	bits   uint64
	length uint8 // zero in an unused slot
	text   [23]byte
}

// numberCacheBits keeps it within a core's own cache. Waiting for memory takes longer than formatting.
const numberCacheBits = 12

var numberCaches = sync.Pool{New: func() any { return new(numberCache) }}

// appendNumber adds the shortest decimal that reads back to the same bits.
func appendNumber(to []byte, v float64) []byte { return strconv.AppendFloat(to, v, 'f', -1, 64) }

// appendNumber gives what the function of that name does.
func (c *numberCache) appendNumber(to []byte, v float64) []byte {
	const goldenRatio = 0x9E3779B97F4A7C15 // spreads similar numbers over the slots
	bits := math.Float64bits(v)
	slot := &c[bits*goldenRatio>>(64-numberCacheBits)]
	if slot.bits == bits && slot.length > 0 {
		return append(to, slot.text[:slot.length]...)
	}
	start := len(to)
	to = appendNumber(to, v)
	if text := to[start:]; len(text) <= len(slot.text) {
		slot.bits = bits
		slot.length = uint8(copy(slot.text[:], text))
	}
	return to
}
