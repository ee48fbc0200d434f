package store

import (
	"context"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/publish"
)

// Implemented is a review that took effect within a segment.
type Implemented struct {
	Review *engine.Review
	// Frozen is set when it was decided from another as-of snapshot than the segment's.
	Frozen bool
}

// Outcome is all that a segment holds.
type Outcome struct {
	Levels         []publish.Level
	DailySnapshots []*publish.DailySnapshot
	Reviews        []Implemented
	State          []byte
	// Findings are stored with the segment, and read back by [Store.Findings] alone.
	Findings []model.Finding
}

// DailySnapshotOn returns a day's snapshot, or nil if the outcome has none.
func (o *Outcome) DailySnapshotOn(date calendar.Date) *publish.DailySnapshot {
	for _, snapshot := range o.DailySnapshots {
		if snapshot.Date == date {
			return snapshot
		}
	}
	return nil
}

// addOutcome stores all of an outcome but its state, which is in the segment's own row.
func (s *Store) addOutcome(ctx context.Context, id model.SegmentID, outcome *Outcome) error {
	encoded, err := encodeOutcome(outcome)
	if err != nil {
		return err
	}
	return s.addOutcomes(ctx, []model.SegmentID{id}, []*encodedOutcome{encoded})
}

// LastStates returns the state of some indexes after their last day. It leaves
// out one that is missing or damaged, for [Store.State] to report.
func (s *Store) LastStates(ctx context.Context, indexes []engine.IndexID) (map[engine.IndexID][]byte, error) {
	type row struct {
		Index engine.IndexID
		State []byte
	}
	rows, err := list[row](ctx, s, `SELECT p.index_id AS index, s.state FROM progress p, LATERAL (
			SELECT state FROM spans WHERE index_id = p.index_id AND through = p.through AND replaced_by IS NULL
			LIMIT 1) s
		WHERE p.index_id = ANY($1)`, texts(indexes))
	if err != nil {
		return nil, err
	}
	states := map[engine.IndexID][]byte{}
	for _, row := range rows {
		if state, err := decompress(row.State); err == nil {
			states[row.Index] = state
		}
	}
	return states, nil
}

// State returns an index's state, as of a commit, at the end of the segment that ends on a day.
func (s *Store) State(
	ctx context.Context, commit model.Commit, index engine.IndexID, through calendar.Date,
) ([]byte, error) {
	packed, err := value[[]byte](ctx, s,
		"SELECT state FROM spans s WHERE "+currentAtCommit+" AND index_id = $2 AND through = $3",
		commit, index, through)
	if err != nil {
		return nil, err
	}
	return decompress(packed)
}

// Outcome returns what a segment holds. Its levels are by date and series.
func (s *Store) Outcome(ctx context.Context, segment Segment) (*Outcome, error) {
	state, err := s.State(ctx, segment.Commit, segment.Index, segment.Through)
	if err != nil {
		return nil, err
	}
	levels, err := list[publish.Level](ctx, s,
		selectLevels+"FROM levels l WHERE span = $1 ORDER BY date, series", segment.ID)
	if err != nil {
		return nil, err
	}
	snapshots, err := s.dailySnapshots(ctx, segment.ID)
	if err != nil {
		return nil, err
	}
	reviews, err := s.SegmentReviews(ctx, segment.ID)
	if err != nil {
		return nil, err
	}
	return &Outcome{Levels: levels, DailySnapshots: snapshots, Reviews: reviews, State: state}, nil
}

func (s *Store) dailySnapshots(ctx context.Context, id model.SegmentID) ([]*publish.DailySnapshot, error) {
	bodies, err := column[[]byte](ctx, s, "SELECT body FROM sheets WHERE span = $1 ORDER BY date", id)
	if err != nil {
		return nil, err
	}
	var snapshots []*publish.DailySnapshot
	for _, body := range bodies {
		snapshot, err := unpackSnapshot(body)
		if err != nil {
			return nil, err
		}
		snapshots = append(snapshots, snapshot)
	}
	return snapshots, nil
}

// SegmentReviews returns the reviews that took effect within a segment.
func (s *Store) SegmentReviews(ctx context.Context, id model.SegmentID) ([]Implemented, error) {
	return s.implemented(ctx, "SELECT body, frozen FROM implemented_reviews WHERE span = $1 ORDER BY date", id)
}

// ImplementedReviews returns an index's current reviews from one day through another.
func (s *Store) ImplementedReviews(
	ctx context.Context, index engine.IndexID, from, through calendar.Date,
) ([]Implemented, error) {
	return s.implemented(ctx, `SELECT body, frozen FROM spans s JOIN implemented_reviews r ON r.span = s.id
		WHERE replaced_by IS NULL AND index_id = $1 AND through >= $2 AND r.date BETWEEN $2 AND $3 ORDER BY r.date`,
		index, from, through)
}

// ReviewDates returns the days on which an index was reviewed.
func (s *Store) ReviewDates(ctx context.Context, index engine.IndexID) ([]calendar.Date, error) {
	return column[calendar.Date](ctx, s, `SELECT r.date FROM spans s JOIN implemented_reviews r ON r.span = s.id
		WHERE replaced_by IS NULL AND index_id = $1 ORDER BY r.date`, index)
}

func (s *Store) implemented(ctx context.Context, sql string, args ...any) ([]Implemented, error) {
	type row struct {
		Body   []byte
		Frozen bool
	}
	rows, err := list[row](ctx, s, sql, args...)
	if err != nil {
		return nil, err
	}
	var reviews []Implemented
	for _, row := range rows {
		review, err := unpack[engine.Review](row.Body)
		if err != nil {
			return nil, err
		}
		reviews = append(reviews, Implemented{Review: review, Frozen: row.Frozen})
	}
	return reviews, nil
}
