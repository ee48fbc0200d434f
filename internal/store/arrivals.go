package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// RecordArrival notes what a source answered. The attempt that asked it began some time ago.
// Files that are there stay arrived from the first attempt that found them.
func (s *Store) RecordArrival(
	ctx context.Context, rulebook model.RulebookID, arrival model.Arrival, ago time.Duration,
) error {
	return s.exec(ctx, `INSERT INTO source_arrivals AS a
		(rulebook, date, table_name, address, answer, problem, first_asked_at, arrived_at)
		SELECT $1, $2, $3, $4, $5, $6, at, CASE WHEN $5 = 'arrived' THEN at END
		FROM (SELECT clock_timestamp() - make_interval(secs => $7) AS at) asked
		ON CONFLICT (rulebook, date, table_name, address) DO UPDATE SET answer = excluded.answer,
			problem = excluded.problem, attempts = a.attempts + (a.arrived_at IS NULL)::int,
			arrived_at = coalesce(a.arrived_at, excluded.arrived_at)`,
		rulebook, arrival.Date, arrival.Table, arrival.Address, arrival.Answer, arrival.Problem, ago.Seconds())
}

// Arrivals returns those of the last days for which a rulebook's sources were asked, oldest first.
func (s *Store) Arrivals(ctx context.Context, rulebook model.RulebookID, days int) ([]model.Arrival, error) {
	return list[model.Arrival](ctx, s, `SELECT date, table_name AS "table", address, answer, problem, attempts,
			first_asked_at, arrived_at
		FROM source_arrivals WHERE rulebook = $1 AND date IN (
			SELECT DISTINCT date FROM source_arrivals WHERE rulebook = $1 ORDER BY date DESC LIMIT $2)
		ORDER BY date, table_name, address`, rulebook, days)
}

// BeginSourceWait records that a day cannot go on without some source, as an attempt that began some time ago found.
func (s *Store) BeginSourceWait(
	ctx context.Context, rulebook model.RulebookID, date calendar.Date, problem string, ago time.Duration,
) error {
	return s.exec(ctx, `INSERT INTO source_waits VALUES ($1, $2, $3, clock_timestamp() - make_interval(secs => $4))
		ON CONFLICT (rulebook, date) DO UPDATE SET problem = excluded.problem, ended_at = NULL`,
		rulebook, date, problem, ago.Seconds())
}

// EndSourceWait records that a day waits for its sources no longer, if it did.
func (s *Store) EndSourceWait(ctx context.Context, rulebook model.RulebookID, date calendar.Date) error {
	return s.exec(ctx, `UPDATE source_waits SET ended_at = clock_timestamp()
		WHERE rulebook = $1 AND date = $2 AND ended_at IS NULL`, rulebook, date)
}

// TableState says how fresh an input table is.
type TableState struct {
	Table    tables.Name   `json:"table"`
	LastDate calendar.Date `json:"last_date" doc:"The latest date of any row that has been loaded."`
	Batch    model.BatchID `json:"batch" doc:"The newest that changed it."`
	LoadedAt time.Time     `json:"loaded_at"`
}

// TableStates returns those of the tables that have had any row, by name.
func (s *Store) TableStates(ctx context.Context) ([]TableState, error) {
	return list[TableState](ctx, s, `SELECT t.*, b.loaded_at FROM (
			SELECT table_name AS "table", max(last_date) AS last_date, max(batch) AS batch FROM batch_tables
			WHERE added + changed + withdrawn > 0 GROUP BY 1) t
		JOIN batches b ON b.id = t.batch ORDER BY 1`)
}
