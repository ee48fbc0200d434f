package store

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// Now returns the as-of snapshot of everything stored so far.
func (s *Store) Now(ctx context.Context) (model.AsOf, error) {
	v, err := first[model.AsOf](ctx, s, `SELECT (SELECT coalesce(max(id), 0) FROM batches) AS batch,
		NULL::bigint[] AS hidden, (SELECT coalesce(max(edition), 0) FROM rulebook_versions) AS catalog_version`)
	if err != nil {
		return model.AsOf{}, err
	}
	return *v, nil
}

// Market reads an extent of the inputs. Prices, exchange rates and cash rates
// dated after through are left out; announced actions and lists are not.
func (s *Store) Market(
	ctx context.Context, asOf model.AsOf, extent market.Extent, through calendar.Date,
) (*market.Data, error) {
	set := &tables.Set{Frames: map[tables.Name]*tables.Frame{}}
	for _, table := range tables.All {
		l := layoutOf(table)
		if !isRead(table, extent) {
			continue
		}
		frame, err := s.readFrame(ctx, l, asOf, l.selectExtent(extent, through))
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", table.Name, err)
		}
		set.Frames[table.Name] = frame
	}
	return set.Market(extent), nil
}

// isRead reports whether an extent has any of a table.
func isRead(table *tables.Table, extent market.Extent) bool {
	return !extent.NoReviewTables || !table.Storage.ForReviews || table.Storage.Windowed
}

// Calendars returns the built-in calendars with the stored holidays over them.
func (s *Store) Calendars(ctx context.Context, asOf model.AsOf) (*calendar.Set, error) {
	holidays, err := s.holidays(ctx, asOf)
	if err != nil {
		return nil, err
	}
	return holidays.calendars, nil
}

// Schedule reads just what the dates of events depend on: the holidays, and
// the dates of the lists from a day on.
func (s *Store) Schedule(ctx context.Context, asOf model.AsOf, from calendar.Date) (*market.Data, error) {
	holidays, err := s.holidays(ctx, asOf)
	if err != nil {
		return nil, err
	}
	lists, err := list[market.Member](ctx, s, membersLayout().selectListDates(from), asOf.Batch, array(asOf.Hidden))
	return market.New(market.Tables{
		Holidays: holidays.rows,
		Members:  lists,
		Extent:   market.Extent{From: from, NoReviewTables: true},
	}), err
}

func (s *Store) readFrame(ctx context.Context, l layout, asOf model.AsOf, sql string) (*tables.Frame, error) {
	rows, err := s.db.Query(ctx, sql, asOf.Batch, array(asOf.Hidden))
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	frame := tables.NewFrame(l.Table)
	for rows.Next() {
		l.decode(frame, rows.RawValues())
	}
	return frame, rows.Err()
}

func (l layout) selectInForce() string {
	all := make([]int, len(l.Columns))
	for i := range all {
		all[i] = i
	}
	return fmt.Sprintf("SELECT %s FROM %s a WHERE %s", l.columns(all, "a."), l.sqlName(), l.inForce())
}

// selectKnownBy gives the rows in force, less those that cannot be known on a day.
func (l layout) selectKnownBy(day calendar.Date) string {
	if !l.Storage.Observed {
		return l.selectInForce()
	}
	return fmt.Sprintf("%s AND a.date <= '%s'", l.selectInForce(), day)
}

// selectExtent gives the rows in the window, and each key's last one before it.
func (l layout) selectExtent(extent market.Extent, through calendar.Date) string {
	rows := l.selectKnownBy(through)
	if !l.Storage.Windowed || extent.From.IsZero() {
		return rows
	}
	window := fmt.Sprintf("%s AND a.date >= '%s'", rows, extent.From)
	if l.Storage.ForReviews && extent.NoReviewTables {
		return window
	}
	parts := []string{window}
	before := fmt.Sprintf("%s AND a.date < '%s'", l.selectInForce(), extent.From)
	series := fmt.Sprintf("k.table_name = '%s'", l.Name)
	if only := l.Storage.WindowedOnly; only != nil {
		position := slices.Index(l.names, l.Index(only.Column))
		parts = append(parts, fmt.Sprintf(`%s AND a."%s" <> '%s'`, before, only.Column, only.Value))
		series += fmt.Sprintf(" AND %s = '%s'", seriesColumns[position], only.Value)
	}
	last := fmt.Sprintf("%s AND (%s) = (%s) ORDER BY a.date DESC LIMIT %d",
		before, l.columns(l.names, "a."), l.seriesKey(), max(1, l.Storage.RowsBefore))
	parts = append(parts, fmt.Sprintf("SELECT last.* FROM input_keys k, LATERAL (%s) last WHERE %s", last, series))
	return strings.Join(parts, " UNION ALL ")
}

// KnownIDs returns the ids in force in the securities or the funds table.
func (s *Store) KnownIDs(ctx context.Context, asOf model.AsOf, name tables.Name) (map[market.ID]bool, error) {
	table, _ := tables.Lookup(name)
	l := layoutOf(table)
	ids, err := column[market.ID](ctx, s, "SELECT id FROM "+l.sqlName()+" a WHERE "+l.inForce(),
		asOf.Batch, array(asOf.Hidden))
	known := make(map[market.ID]bool, len(ids))
	for _, id := range ids {
		known[id] = true
	}
	return known, err
}

// EverMembers returns the universes that have ever listed each of the ids.
func (s *Store) EverMembers(ctx context.Context, ids []market.ID) (map[market.ID][]market.Universe, error) {
	return s.everMembers(ctx, "k2 = ANY($1)", array(ids))
}

// EverMembersOf is [Store.EverMembers] among some universes, which saves reading every list.
func (s *Store) EverMembersOf(
	ctx context.Context, universes []market.Universe, ids []market.ID,
) (map[market.ID][]market.Universe, error) {
	return s.everMembers(ctx, "k1 = ANY($1) AND k2 = ANY($2)", texts(universes), array(ids))
}

func (s *Store) everMembers(ctx context.Context, chosen string, args ...any) (map[market.ID][]market.Universe, error) {
	type member struct {
		ID       market.ID
		Universe market.Universe
	}
	rows, err := list[member](ctx, s,
		"SELECT k2 AS id, k1 AS universe FROM input_keys WHERE table_name = 'members' AND "+chosen, args...)
	universes := map[market.ID][]market.Universe{}
	for _, r := range rows {
		universes[r.ID] = append(universes[r.ID], r.Universe)
	}
	return universes, err
}

// EverETFs returns every security that the etfs table has had a row of, even a withdrawn one.
func (s *Store) EverETFs(ctx context.Context) ([]market.ID, error) {
	return column[market.ID](ctx, s, "SELECT DISTINCT id FROM input_etfs")
}

// Relatives returns, for each security, the others whose holders its rows can reach. The target of an action
// reaches the security through which an index may have come to hold it. A rename counts both ways, since an index
// that names either id reads the rows of both. So does a spin-off, whose line is valued from its parent's rows
// until it trades.
func (s *Store) Relatives(ctx context.Context) (map[market.ID][]market.ID, error) {
	type link struct{ ID, Relative market.ID }
	links, err := list[link](ctx, s, `
		SELECT k3 AS id, k1 AS relative FROM input_keys WHERE table_name = 'actions' AND k3 <> ''
		UNION SELECT k1, k3 FROM input_keys WHERE table_name = 'actions' AND k3 <> '' AND k2 IN ($1, $2)`,
		market.Rename, market.SpinOff)
	relatives := map[market.ID][]market.ID{}
	for _, l := range links {
		relatives[l.ID] = append(relatives[l.ID], l.Relative)
	}
	return relatives, err
}
