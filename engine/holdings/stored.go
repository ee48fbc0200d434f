package holdings

import (
	"encoding/json"
	"fmt"
	"slices"

	"example.com/indexflow/engine/market"
)

// columns is the stored form of positions, which is written for every index on
// every day. A column of one value throughout is cut to that value.
type columns struct {
	IDs     []market.ID `json:"ids"`
	Shares  []float64   `json:"shares"`
	Prices  []float64   `json:"prices"`
	Slots   []int       `json:"rates"`
	Factors []float64   `json:"factors"`
	Sleeves [][]float64 `json:"sleeves,omitempty"`
}

// MarshalJSON writes the positions by column.
func (ps positions) MarshalJSON() ([]byte, error) {
	c := columns{
		IDs:     column(ps, func(p *position) market.ID { return p.id }),
		Shares:  shortened(column(ps, func(p *position) float64 { return p.shares })),
		Prices:  column(ps, func(p *position) float64 { return p.price }),
		Slots:   shortened(column(ps, func(p *position) int { return p.slot })),
		Factors: shortened(column(ps, func(p *position) float64 { return p.factor })),
	}
	if slices.ContainsFunc(ps, func(p *position) bool { return p.sleeves != nil }) {
		c.Sleeves = column(ps, func(p *position) []float64 { return p.sleeves })
	}
	return json.Marshal(c)
}

// UnmarshalJSON reads what MarshalJSON wrote.
func (ps *positions) UnmarshalJSON(data []byte) error {
	c, plain := readPlain(data)
	if !plain {
		c = columns{}
		if err := json.Unmarshal(data, &c); err != nil {
			return err
		}
	}
	n := len(c.IDs)
	if c.Sleeves == nil {
		c.Sleeves = [][]float64{nil}
	}
	for _, length := range []int{len(c.Shares), len(c.Prices), len(c.Slots), len(c.Factors), len(c.Sleeves)} {
		if length != n && length != 1 {
			return fmt.Errorf("a column of the holdings has %d values for %d names", length, n)
		}
	}
	all := make([]position, n)
	*ps = make(positions, n)
	for i, id := range c.IDs {
		all[i] = position{
			id: id, shares: cell(c.Shares, i), price: cell(c.Prices, i), slot: cell(c.Slots, i),
			factor: cell(c.Factors, i), sleeves: cell(c.Sleeves, i),
		}
		(*ps)[i] = &all[i]
	}
	return nil
}

func column[T any](ps positions, of func(*position) T) []T {
	values := make([]T, len(ps))
	for i, p := range ps {
		values[i] = of(p)
	}
	return values
}

func shortened[T comparable](values []T) []T {
	if slices.ContainsFunc(values, func(v T) bool { return v != values[0] }) {
		return values
	}
	return values[:min(1, len(values))]
}

func cell[T any](values []T, i int) T { return values[min(i, len(values)-1)] }
