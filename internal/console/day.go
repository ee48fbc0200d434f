package console

import (
	"cmp"
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/verify"
)

type dayRequest struct {
	seriesRequest
	Date calendar.Date `json:"date,omitempty" doc:"The last day calculated if left out."`
}

// day is one day of a series. Explanation is nil before its first.
type day struct {
	subject
	Date        calendar.Date        `json:"date"`
	Explanation *verify.Explanation  `json:"explanation"`
	Names       map[market.ID]string `json:"names" doc:"The names of its constituents."`
}

func (c *console) explanation(ctx context.Context, in dayRequest) (*day, error) {
	s, err := c.subject(ctx, in.Index, in.Series)
	if err != nil {
		return nil, err
	}
	if s.Last == nil {
		return &day{subject: s}, nil
	}
	d := &day{subject: s, Date: cmp.Or(in.Date, s.Last.Date)}
	d.Explanation, err = c.op.Explain(ctx, s.Series, d.Date)
	if err != nil {
		return nil, err
	}
	var ids []market.ID
	for _, part := range d.Explanation.Contributions {
		ids = append(ids, part.ID)
	}
	d.Names, err = c.op.SecurityNames(ctx, ids)
	if err != nil {
		return nil, err
	}
	return d, nil
}

// Largest returns the contributions that the page lists.
func (d *day) Largest() []verify.Contribution {
	const most = 20
	return d.Explanation.Contributions[:min(most, len(d.Explanation.Contributions))]
}

// Rest adds up the contributions that it does not, or is nil.
func (d *day) Rest() *verify.Contribution {
	var sum *verify.Contribution
	for _, part := range d.Explanation.Contributions[len(d.Largest()):] {
		sum = cmp.Or(sum, &verify.Contribution{})
		sum.Weight += part.Weight
		sum.FromPrice += part.FromPrice
		sum.FromDividend += part.FromDividend
	}
	return sum
}

type constituentsRequest struct {
	dayRequest
	search
}

type constituentList struct {
	subject
	Date calendar.Date `json:"date"`
	listing[constituent]

	Heaviest float64 `json:"-"`
}

type constituent struct {
	engine.Constituent
	Name string `json:"name"`
}

func (c *console) constituents(ctx context.Context, in constituentsRequest) (*constituentList, error) {
	d, err := c.explanation(ctx, in.dayRequest)
	if err != nil {
		return nil, err
	}
	list := &constituentList{subject: d.subject, Date: d.Date}
	var found []constituent
	if d.Explanation != nil {
		for _, part := range d.Explanation.Contributions {
			list.Heaviest = max(list.Heaviest, part.Weight)
			if in.finds(string(part.ID), d.Names[part.ID]) {
				found = append(found, constituent{Constituent: part.Constituent, Name: d.Names[part.ID]})
			}
		}
	}
	slices.SortFunc(found, func(a, b constituent) int {
		return cmp.Or(cmp.Compare(b.Weight, a.Weight), cmp.Compare(a.ID, b.ID))
	})
	list.listing = pageOf(in.paging, found)
	return list, nil
}
