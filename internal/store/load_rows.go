package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// closeSize is where the volume starts in a price's values. The close is never missing.
var closeSize = len(fields{}.number(0))

// versions is what is stored under one key, as encoded fields.
type versions struct {
	values     string
	withdrawn  bool
	source     model.RulebookID // of the latest
	fromLater  bool             // the latest came with a later day's files
	superseded []string
	restored   bool   // after a withdrawal
	list       string // the whole list that the row is in, for tables that have them
	whole      string // the key less its part, for tables whose rows add up
	part       string
	date       calendar.Date
	mentioned  bool // by the load
	// batch stored the latest version, and state is that batch's.
	batch model.BatchID
	state model.BatchState
	// storeAgain is set if the load must store the row even though it repeats it.
	storeAgain bool
}

// frameLoad compares one frame with what is stored.
type frameLoad struct {
	layout
	frame    *tables.Frame
	batch    model.BatchID
	source   model.RulebookID
	later    []model.BatchID
	list     []int
	existing map[string]*versions
	// histories are those of the lists that a fetched frame could touch.
	histories map[string]*listHistory
	change    TableChange
	// newKeys lists the rows of a windowed table whose key has never been stored.
	newKeys []int32
}

func (s *Store) loadFrame(
	ctx context.Context, frame *tables.Frame, batch model.BatchID, load Load,
) (TableChange, error) {
	l := &frameLoad{
		layout: layoutOf(frame.Table), frame: frame, batch: batch, source: load.FetchedBy, later: load.Later,
		change: TableChange{Table: frame.Table.Name},
	}
	for _, c := range l.keys() {
		if l.InList(c) {
			l.list = append(l.list, c)
		}
	}
	if err := l.readExisting(ctx, s); err != nil {
		return l.change, err
	}
	if err := l.checkParts(load.Set.Files); err != nil {
		return l.change, err
	}
	l.markRowsToStoreAgain()
	target := fmt.Sprintf("%s (%s, batch, file, line, withdrawn, corrects)", l.sqlName(), l.columns(l.stored(), ""))
	if err := s.copyRows(ctx, target, len(l.Columns)+5, l.produce); err != nil {
		return l.change, err
	}
	if err := l.recordSeries(ctx, s); err != nil {
		return l.change, err
	}
	return l.change, s.analyzeIfGrown(ctx, l.sqlName(), l.change.stored())
}

// readExisting reads every version of the rows that the frame could touch.
func (l *frameLoad) readExisting(ctx context.Context, s *Store) error {
	items := map[string]bool{}
	var from, through calendar.Date
	for row := range l.frame.Len() {
		items[l.frame.Text(l.names[0], row)] = true
		if l.dated() {
			d := l.frame.Date(l.date, row)
			from = min(cmp.Or(from, d), d)
			through = max(through, d)
		}
	}
	sql := fmt.Sprintf(
		`SELECT %s, a.withdrawn, b.source, a.batch, s.state FROM %s a JOIN batches b ON b.id = a.batch
		JOIN batch_states s ON s.batch = a.batch WHERE a.%s = ANY($1)`,
		l.columns(l.stored(), "a."), l.sqlName(), l.item())
	args := []any{slices.Collect(maps.Keys(items))}
	if l.alwaysDated() {
		sql = sql + " AND a.date BETWEEN $2 AND $3"
		args = append(args, from, through)
	}
	rows, err := s.db.Query(ctx, sql+" ORDER BY a.batch", args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	l.existing = map[string]*versions{}
	l.histories = map[string]*listHistory{}
	keys := l.keys()
	for rows.Next() {
		raw := rows.RawValues()
		var key, values, list, whole fields
		var part string
		for i, c := range keys {
			key = key.raw(raw[i])
			if slices.Contains(l.list, c) {
				list = list.raw(raw[i])
			}
			if l.Columns[c].Name == l.Part {
				part = string(raw[i])
			} else if l.Part != "" {
				whole = whole.raw(raw[i])
			}
		}
		for _, field := range raw[len(keys):len(l.Columns)] {
			values = values.raw(field)
		}
		v := l.existing[string(key)]
		if v == nil {
			v = &versions{list: string(list), whole: string(whole), part: part}
			l.existing[string(key)] = v
		} else if v.withdrawn {
			v.restored = true
		} else {
			v.superseded = append(v.superseded, v.values)
		}
		v.values = string(values)
		v.withdrawn = decodeBool(raw[len(l.Columns)])
		v.source = model.RulebookID(raw[len(l.Columns)+1])
		v.batch = model.BatchID(binary.BigEndian.Uint64(raw[len(l.Columns)+2]))
		v.state = model.BatchState(raw[len(l.Columns)+3])
		v.fromLater = slices.Contains(l.later, v.batch)
		if l.dated() {
			v.date = decodeDate(raw[len(keys)-1])
		}
		if l.list != nil && l.source != "" {
			if l.histories[v.list] == nil {
				l.histories[v.list] = &listHistory{}
			}
			l.histories[v.list].add(string(raw[len(l.Columns)+2]), string(key), v)
		}
	}
	return rows.Err()
}

func (l *frameLoad) produce(emit func(fields)) {
	keys := l.keys()
	lists := map[string]tables.Origin{}
	repeated := l.repeatedLists()
	var buf, list fields
	for row := range l.frame.Len() {
		buf = l.encode(buf[:0], l.frame, row, keys)
		keyEnd := len(buf)
		withdrawn := l.frame.Withdrawn(row)
		old := l.existing[string(buf)]
		if old != nil {
			old.mentioned = true
		}
		if l.list != nil && !withdrawn && len(l.existing) > 0 {
			list = l.encode(list[:0], l.frame, row, l.list)
			if repeated[string(list)] {
				l.change.Unchanged++
				continue
			}
			if _, known := lists[string(list)]; !known {
				lists[string(list)] = l.frame.Origin(row)
			}
		}
		buf = l.keepVolume(l.encode(buf, l.frame, row, l.values), row, old)
		if !l.count(old, buf[keyEnd:], withdrawn) {
			continue
		}
		if l.dated() {
			l.cover(l.frame.Date(l.date, row))
		}
		if old == nil && l.Storage.Windowed {
			l.newKeys = append(l.newKeys, int32(row))
		}
		buf = l.finish(buf, l.frame.Origin(row), withdrawn, old != nil)
		emit(buf)
	}
	l.withdrawUnlisted(lists, emit)
}

// keepVolume gives a corrected close that comes without a volume the stored one.
func (l *frameLoad) keepVolume(encoded fields, row int, old *versions) fields {
	if old == nil || old.withdrawn || l.Name != tables.Prices || !math.IsNaN(l.frame.Number(l.Index("volume"), row)) {
		return encoded
	}
	return append(encoded[:len(encoded)-len(fields{}.null())], old.values[closeSize:]...)
}

// count classes a row, and reports whether it is to be stored.
func (l *frameLoad) count(old *versions, values fields, withdrawn bool) bool {
	absent := old == nil || old.withdrawn
	isSame := withdrawn && absent || !withdrawn && !absent && old.values == string(values)
	switch {
	case isSame && old != nil && old.storeAgain:
		l.change.Changed++
	case isSame:
		l.change.Unchanged++
		return false
	case old != nil && l.source != "" && (old.source != l.source || old.fromLater) &&
		(withdrawn && old.restored || !withdrawn && l.list == nil && l.wasSuperseded(old, string(values))):
		// A vendor that repeats its old word must not undo someone's correction.
		l.change.Unchanged++
		return false
	case withdrawn:
		l.change.Withdrawn++
	case absent:
		l.change.Added++
	default:
		l.change.Changed++
	}
	return true
}

// wasSuperseded reports whether a key had these values before. A close that was
// replaced counts whatever its volume, since vendors revise volumes by themselves.
func (l *frameLoad) wasSuperseded(old *versions, values string) bool {
	if l.Name == tables.Prices {
		if price := values[:closeSize]; old.withdrawn || !strings.HasPrefix(old.values, price) {
			values = price
		}
	}
	return slices.ContainsFunc(old.superseded, func(earlier string) bool { return strings.HasPrefix(earlier, values) })
}

// withdrawUnlisted withdraws what a list had and its new version lacks.
func (l *frameLoad) withdrawUnlisted(lists map[string]tables.Origin, emit func(fields)) {
	if len(lists) == 0 {
		return
	}
	for _, key := range slices.Sorted(maps.Keys(l.existing)) {
		old := l.existing[key]
		if origin, replaced := lists[old.list]; replaced && !old.mentioned && (!old.withdrawn || old.storeAgain) {
			l.change.Withdrawn++
			l.cover(old.date)
			emit(l.finish(fields(key+old.values), origin, true, true))
		}
	}
}

func (l *frameLoad) cover(d calendar.Date) {
	if d.IsZero() {
		return
	}
	l.change.First = min(cmp.Or(l.change.First, d), d)
	l.change.Last = max(l.change.Last, d)
}

func (l *frameLoad) finish(row fields, origin tables.Origin, withdrawn, corrects bool) fields {
	return row.int64(int64(l.batch)).int32(origin.File).int32(origin.Line).bool(withdrawn).bool(corrects)
}
