package moat

import (
	"fmt"
	"slices"
	"strings"
)

// capSlack keeps rounding from putting a share above a cap that it equals.
const capSlack = 1e-9

// census counts the stocks of a sub-portfolio by sector and by country.
type census struct {
	size    int
	held    map[bucket]int
	buckets []bucket // in the order of their first stocks
	capOf   func(bucket) float64
}

func newCensus(stocks []*stock, capOf func(bucket) float64) census {
	c := census{size: len(stocks), held: map[bucket]int{}, capOf: capOf}
	for _, s := range stocks {
		for _, b := range s.buckets() {
			if c.held[b] == 0 {
				c.buckets = append(c.buckets, b)
			}
			c.held[b]++
		}
	}
	return c
}

func (c census) share(b bucket) float64 { return float64(c.held[b]) / float64(c.size) }

func (c census) exceeds(b bucket) bool { return c.share(b) > c.capOf(b)+capSlack }

// room is the sum of the caps of the sectors, or of the countries, that are held.
// Below 1, there are too few of them to meet their caps.
func (c census) room(kind bucketKind) float64 {
	room := 0.0
	for _, b := range c.buckets {
		if b.kind == kind {
			room += c.capOf(b)
		}
	}
	return room + capSlack
}

// reasonToDrop returns the sector or country whose cap a stock should leave for.
// A stock stays if its leaving would put caps out of reach that are now within it.
func (c census) reasonToDrop(s *stock) (reason bucket, found bool) {
	for _, b := range s.buckets() {
		room := c.room(b.kind)
		if room < 1 {
			continue
		}
		if c.held[b] == 1 && room-c.capOf(b) < 1 {
			return bucket{}, false
		}
		if !found && c.exceeds(b) {
			reason = b
			found = true
		}
	}
	return reason, found
}

// trim brings a sub-portfolio that is short of its count within the caps, since
// each of its stocks weighs more than the filling assumed. The stocks come
// cheapest first, and the dearest that the buffer does not keep leave first.
func (r *review) trim(chosen []*stock, capOf func(bucket) float64) []*stock {
	filled := len(chosen)
	for {
		now := newCensus(chosen, capOf)
		i, b := dearestOverCap(chosen, now)
		if i < 0 {
			r.alertOnCaps(now, filled-len(chosen))
			return chosen
		}
		chosen[i].judge(false, b.kind.rule(),
			"At a price/fair value of %.4f it is the dearest that may leave %s %s, "+
				"which holds %d of only %d stocks against a cap of %.1f%%.",
			chosen[i].ratio, b.kind, b.name, now.held[b], now.size, 100*capOf(b))
		chosen = slices.Delete(chosen, i, i+1)
	}
}

// dearestOverCap returns the place of the next stock to drop and the reason, or -1.
func dearestOverCap(chosen []*stock, now census) (int, bucket) {
	for i, s := range slices.Backward(chosen) {
		if s.buffered {
			continue
		}
		if b, found := now.reasonToDrop(s); found {
			return i, b
		}
	}
	return -1, bucket{}
}

func (r *review) alertOnCaps(final census, dropped int) {
	if dropped > 0 {
		r.alert("The sub-portfolio is short of its count, so the caps drop %d more and leave %d.", dropped, final.size)
	}
	var over []string
	for _, b := range final.buckets {
		if final.exceeds(b) {
			over = append(over, fmt.Sprintf("%s %s has %.1f%% against %.1f%%",
				b.kind, b.name, 100*final.share(b), 100*final.capOf(b)))
		}
	}
	if len(over) > 0 {
		r.alert("The short sub-portfolio stays above a cap, for want of other groups or because of the buffer: %s.",
			strings.Join(over, ", "))
	}
}
