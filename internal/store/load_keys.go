package store

import (
	"context"
	"fmt"
	"slices"
)

// recordSeries adds to input_keys the series that the load is the first to name.
// Loads take turns, so no other can add one meanwhile.
func (l *frameLoad) recordSeries(ctx context.Context, s *Store) error {
	if len(l.newKeys) == 0 {
		return nil
	}
	unknown, err := l.withoutKnownSeries(ctx, s, l.frame.DistinctSeries(l.newKeys))
	if err != nil || len(unknown) == 0 {
		return err
	}
	err = s.copyRows(ctx, "input_keys", 1+len(seriesColumns), func(emit func(fields)) {
		var key fields
		for _, row := range unknown {
			key = l.encode(key[:0].text(string(l.Name)), l.frame, int(row), l.names)
			for range len(seriesColumns) - len(l.names) {
				key = key.text("")
			}
			emit(key)
		}
	})
	if err != nil {
		return err
	}
	return s.analyzeIfGrown(ctx, "input_keys", int64(len(unknown)))
}

// withoutKnownSeries leaves out the rows whose series are in input_keys. The rows are in
// the order of that table's key, so one pass through both finds them.
func (l *frameLoad) withoutKnownSeries(ctx context.Context, s *Store, rows []int32) ([]int32, error) {
	var items []string
	for _, row := range rows {
		if item := l.frame.Text(l.names[0], int(row)); len(items) == 0 || item != items[len(items)-1] {
			items = append(items, item)
		}
	}
	known, err := s.db.Query(ctx, fmt.Sprintf(
		"SELECT %s FROM input_keys k WHERE table_name = $1 AND k1 = ANY($2) ORDER BY %[1]s", l.seriesKey()),
		l.Name, items)
	if err != nil {
		return nil, err
	}
	defer known.Close()
	var unknown []int32
	for known.Next() {
		for ; len(rows) > 0; rows = rows[1:] {
			order := l.compareSeries(int(rows[0]), known.RawValues())
			if order > 0 {
				break
			}
			if order < 0 {
				unknown = append(unknown, rows[0])
			}
		}
	}
	return slices.Concat(unknown, rows), known.Err()
}

// compareSeries orders a row's series against the names of a stored one.
func (l *frameLoad) compareSeries(row int, names [][]byte) int {
	for i, c := range l.names {
		switch name := l.frame.Text(c, row); {
		case name < string(names[i]):
			return -1
		case name > string(names[i]):
			return 1
		}
	}
	return 0
}

// analyzeIfGrown renews the plans of a table's queries after a load that is large, and has added
// a tenth to it. A day's rows are seldom that many, and PostgreSQL sees to slow growth by itself.
func (s *Store) analyzeIfGrown(ctx context.Context, table string, added int64) error {
	const large = 5000
	if added <= large {
		return nil
	}
	before, err := value[float64](ctx, s,
		"SELECT reltuples::float8 FROM pg_class WHERE oid = $1::text::regclass", table)
	if err != nil || float64(added) < before/10 {
		return err
	}
	return s.exec(ctx, "ANALYZE (SKIP_LOCKED) "+table)
}
