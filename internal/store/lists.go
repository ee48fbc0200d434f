package store

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

func membersLayout() layout {
	table, _ := tables.Lookup(tables.Members)
	return layoutOf(table)
}

// selectListDates gives one row in force of each list of members from a day on. It steps
// through an index from list to list, so its cost does not grow with their length.
func (l layout) selectListDates(from calendar.Date) string {
	return fmt.Sprintf(`WITH RECURSIVE lists AS (
			(SELECT date, universe FROM input_members WHERE date >= '%s' ORDER BY date, universe LIMIT 1)
			UNION ALL
			SELECT next.* FROM lists l, LATERAL (
				SELECT date, universe FROM input_members WHERE (date, universe) > (l.date, l.universe)
				ORDER BY date, universe LIMIT 1) next)
		SELECT one.* FROM lists l, LATERAL (%s AND a.date = l.date AND a.universe = l.universe LIMIT 1) one`,
		max(from, 1), l.selectInForce())
}

// Lists returns the lists of some universes from a day on, and the last of each before it,
// by date and id. Every universe is in the result, whether or not it has a list.
func (s *Store) Lists(
	ctx context.Context, asOf model.AsOf, universes []market.Universe, from calendar.Date,
) (map[market.Universe][]market.Member, error) {
	rows, err := s.db.Query(ctx, fmt.Sprintf(`SELECT u.name, member.* FROM unnest($3::text[]) u (name), LATERAL (
			SELECT a.date, a.id FROM input_members a WHERE a.universe = u.name AND %[1]s AND a.date >= coalesce((
				SELECT a.date FROM input_members a WHERE a.universe = u.name AND a.date < $4 AND %[1]s
				ORDER BY a.date DESC LIMIT 1), $4) OFFSET 0) member`, membersLayout().inForce()),
		asOf.Batch, array(asOf.Hidden), texts(slices.Compact(slices.Sorted(slices.Values(universes)))), max(from, 1))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	lists := map[market.Universe][]market.Member{}
	for _, universe := range universes {
		lists[universe] = nil
	}
	var words tables.Words
	for rows.Next() {
		raw := rows.RawValues()
		member := market.Member{
			Universe: market.Universe(words.Word(words.CodeOfBytes(raw[0]))),
			Date:     decodeDate(raw[1]),
			ID:       market.ID(words.Word(words.CodeOfBytes(raw[2]))),
		}
		lists[member.Universe] = append(lists[member.Universe], member)
	}
	for _, members := range lists {
		slices.SortFunc(members, func(a, b market.Member) int {
			return cmp.Or(cmp.Compare(a.Date, b.Date), cmp.Compare(a.ID, b.ID))
		})
	}
	return lists, rows.Err()
}
