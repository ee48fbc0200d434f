package tables

import (
	"math"
	"slices"
	"sync"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
)

// pricesByID regroups the rows by a counting sort, a column on each core.
func pricesByID(f *Frame) map[market.ID]market.Prices {
	if f.Len() == 0 {
		return nil
	}
	column := func(name string) *column { return &f.columns[f.Table.Index(name)] }
	ids := column("id")
	g := newGrouping(ids.codes, len(ids.words.list), f.void())

	var all market.Prices
	var wg sync.WaitGroup
	wg.Go(func() { all.Closes = regroup(g, column("close").numbers, math.NaN()) })
	if volumes := column("volume").numbers; len(volumes) > 0 {
		wg.Go(func() { all.Volumes = regroup(g, volumes, math.NaN()) })
	}
	all.Dates = regroup(g, column("date").dates, 0)
	wg.Wait()

	byID := make(map[market.ID]market.Prices, len(ids.words.list))
	for i, id := range ids.words.list {
		from, to := g.starts[i+1], g.starts[i+2]
		if from == to {
			continue
		}
		p := market.Prices{Dates: all.Dates[from:to:to], Closes: all.Closes[from:to:to]}
		if all.Volumes != nil && slices.ContainsFunc(all.Volumes[from:to], isNumber) {
			p.Volumes = all.Volumes[from:to:to]
		}
		sortByDate(p)
		byID[market.ID(id)] = p
	}
	return byID
}

func isNumber(x float64) bool { return !math.IsNaN(x) }

// grouping places the rows of code c from starts[c] to starts[c+1]. Code 0
// gathers the void rows.
type grouping struct {
	codes  []int32
	starts []int
}

func newGrouping(codes []int32, words int, void []bool) grouping {
	if void != nil {
		codes = slices.Clone(codes)
		for row := range codes {
			if void[row] {
				codes[row] = 0
			}
		}
	}
	starts := make([]int, words+2)
	for _, code := range codes {
		starts[code+1]++
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	return grouping{codes, starts}
}

func regroup[T any](g grouping, values []T, none T) []T {
	grouped := make([]T, len(g.codes))
	next := slices.Clone(g.starts)
	for row, code := range g.codes {
		grouped[next[code]] = at(values, row, none)
		next[code]++
	}
	return grouped
}

func sortByDate(p market.Prices) {
	if slices.IsSorted(p.Dates) {
		return
	}
	order := make([]uint64, len(p.Dates)) // the date above, the position below
	for i, d := range p.Dates {
		order[i] = uint64(d)<<32 | uint64(i)
	}
	slices.Sort(order)
	permute(p.Dates, order)
	permute(p.Closes, order)
	permute(p.Volumes, order)
}

func permute[T calendar.Date | float64](values []T, order []uint64) {
	old := slices.Clone(values)
	for i := range values {
		values[i] = old[uint32(order[i])]
	}
}
