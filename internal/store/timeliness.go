package store

import (
	"context"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// AppliedVersion says when a version of a rulebook came into force.
type AppliedVersion struct {
	Number         int
	CatalogVersion model.CatalogVersion
	AppliedAt      time.Time
}

// VersionsSince returns the version of a rulebook in force at a moment, and all later ones, oldest first.
func (s *Store) VersionsSince(
	ctx context.Context, rulebook model.RulebookID, since time.Time,
) ([]AppliedVersion, error) {
	return list[AppliedVersion](ctx, s, `SELECT version AS number, edition AS catalog_version, applied_at
		FROM rulebook_versions WHERE rulebook = $1 AND version >= (
			SELECT coalesce(max(version), 0) FROM rulebook_versions WHERE rulebook = $1 AND applied_at <= $2)
		ORDER BY version`, rulebook, since)
}

// HolidayLoad is a batch that changed the holidays.
type HolidayLoad struct {
	Batch    model.BatchID
	LoadedAt time.Time
}

// HolidayLoads returns them oldest first.
func (s *Store) HolidayLoads(ctx context.Context) ([]HolidayLoad, error) {
	return list[HolidayLoad](ctx, s, `SELECT t.batch, b.loaded_at FROM batch_tables t JOIN batches b ON b.id = t.batch
		WHERE t.table_name = 'holidays' AND added + changed + withdrawn > 0 ORDER BY t.batch`)
}

// DayRevision is when one revision of a day was finalised and published, and what it lacked.
type DayRevision struct {
	Date        calendar.Date
	Missing     []engine.IndexID
	FinalisedAt time.Time
	PublishedAt *time.Time
}

// DayRevisions returns those of a rulebook's days in a period, by day and number.
func (s *Store) DayRevisions(
	ctx context.Context, rulebook model.RulebookID, from, through calendar.Date,
) ([]DayRevision, error) {
	return list[DayRevision](ctx, s, `SELECT folder::date AS date, missing, sealed_at AS finalised_at, published_at
		FROM publications WHERE rulebook = $1 AND folder BETWEEN $2 AND $3 AND folder <> 'history'
		ORDER BY folder, revision`, rulebook, from.String(), through.String())
}

// LaunchHistory returns the last of the backfilled days that come before a rulebook's first produced day, or zero.
func (s *Store) LaunchHistory(ctx context.Context, rulebook model.RulebookID) (calendar.Date, error) {
	return value[calendar.Date](ctx, s, `SELECT CASE WHEN max(history_through) IS NOT NULL THEN least(
			max(history_through),
			(SELECT min(folder) FROM publications WHERE rulebook = $1 AND folder < 'history')::date - 1) END
		FROM progress WHERE rulebook = $1`, rulebook)
}

// Stretch is a time during which something stood in the way of a day and those after it.
type Stretch struct {
	// Date is the first day concerned, or zero for all.
	Date  calendar.Date
	Began time.Time
	// Ended is nil while it lasts.
	Ended  *time.Time
	Detail string
}

// HeldStretch sums up the holds of one kind on one day.
type HeldStretch struct {
	Stretch
	Kind  model.HoldKind
	Holds int
}

// HeldStretches returns those of a rulebook that are of a day in a period, or lasted until its start or later.
func (s *Store) HeldStretches(
	ctx context.Context, rulebook model.RulebookID, from, through calendar.Date,
) ([]HeldStretch, error) {
	// The hold that lasted longest says best why the day was late.
	return list[HeldStretch](ctx, s, `SELECT date, kind, min(held_at) AS began, count(*) AS holds,
			CASE WHEN bool_and(ended_at IS NOT NULL) THEN max(ended_at) END AS ended,
			(array_agg(coalesce(reasons[1], '') ORDER BY ended_at - held_at DESC NULLS FIRST, id))[1] AS detail
		FROM holds WHERE rulebook = $1 AND date <= $3 AND (date >= $2 OR ended_at IS NULL OR ended_at >= $2::date - 1)
		GROUP BY 1, 2 ORDER BY 1, 2`, rulebook, from, through)
}

// SourceWaits returns a rulebook's waits for sources, of the days through one, that lasted until a moment or later.
// A wait that no fetch ended, as when the sources were waived, lasts until a day from its own on was finalised.
func (s *Store) SourceWaits(
	ctx context.Context, rulebook model.RulebookID, since time.Time, through calendar.Date,
) ([]Stretch, error) {
	return list[Stretch](ctx, s, `SELECT * FROM (
			SELECT date, began_at AS began, problem AS detail, coalesce(ended_at, (
				SELECT min(sealed_at) FROM publications p WHERE p.rulebook = w.rulebook AND p.sealed_at > w.began_at
				AND p.folder >= to_char(w.date, 'YYYY-MM-DD') AND p.folder <> 'history')) AS ended
			FROM source_waits w WHERE rulebook = $1 AND date <= $3) waits
		WHERE ended IS NULL OR ended >= $2 ORDER BY date`, rulebook, since, through)
}

// Pauses returns the times during which a rulebook was paused, each with who paused it and why.
func (s *Store) Pauses(ctx context.Context, rulebook model.RulebookID) ([]Stretch, error) {
	return list[Stretch](ctx, s, `SELECT NULL::date AS date, began, ended, detail FROM (
			SELECT action, at AS began, lead(at) OVER (ORDER BY id) AS ended,
				concat_ws(': ', 'by ' || actor, nullif(reason, '')) AS detail
			FROM audit WHERE rulebook = $1 AND action IN ('pause', 'resume')) changes
		WHERE action = 'pause' ORDER BY began`, rulebook)
}

// ProductionRuns returns a rulebook's that were under way at a moment or later, in the order of their starts.
func (s *Store) ProductionRuns(ctx context.Context, rulebook model.RulebookID, since time.Time) ([]model.Job, error) {
	return list[model.Job](ctx, s, selectJobs+`WHERE rulebook = $1 AND kind = $2
		AND (updated_at >= $3 OR NOT finished) ORDER BY started_at`, rulebook, model.ProductionJob, since)
}

// Reissue is what one restatement published of one rulebook.
type Reissue struct {
	Restatement model.RestatementID `json:"restatement"`
	Rulebook    model.RulebookID    `json:"rulebook"`
	PublishedAt time.Time           `json:"published_at" doc:"When its first revision went out."`
	Days        int                 `json:"days" doc:"The produced days that it reissued."`
	History     bool                `json:"history" doc:"Whether it also reissued the backfilled history."`
	Reason      string              `json:"reason"`
	RequestedBy string              `json:"requested_by"`
	ApprovedBy  string              `json:"approved_by" doc:"Empty if the policy asked for no approval."`
}

// Extent words what was reissued, as in "3 days and the history".
func (r Reissue) Extent() string {
	days := phrase.Plural(r.Days, "day", "days")
	switch {
	case !r.History:
		return days
	case r.Days == 0:
		return "the history"
	default:
		return days + " and the history"
	}
}

// Reissues returns a rulebook's that began to be published from one moment until another, oldest first.
func (s *Store) Reissues(ctx context.Context, rulebook model.RulebookID, since, until time.Time) ([]Reissue, error) {
	return list[Reissue](ctx, s, `SELECT r.id AS restatement, p.rulebook, min(published_at) AS published_at,
			count(DISTINCT folder) FILTER (WHERE folder <> 'history') AS days, bool_or(folder = 'history') AS history,
			r.reason, r.requested_by, r.decided_by AS approved_by
		FROM publications p JOIN restatements r ON r.id = p.restatement
		WHERE p.rulebook = $1 AND published_at IS NOT NULL GROUP BY r.id, p.rulebook
		HAVING min(published_at) >= $2 AND min(published_at) < $3 ORDER BY 3`, rulebook, since, until)
}

// DeliveryCount sums up the deliveries of one day's revisions.
type DeliveryCount struct {
	Date calendar.Date
	// Undelivered are past due and have not arrived.
	OnTime, Late, Undelivered int
}

// DeliveryCounts returns those of a rulebook's days in a period, as they stand at a moment. Histories, what
// a person had sent again, and what is not yet due are left out. One that was cancelled never arrived.
func (s *Store) DeliveryCounts(
	ctx context.Context, rulebook model.RulebookID, from, through calendar.Date, now time.Time,
) ([]DeliveryCount, error) {
	return list[DeliveryCount](ctx, s, `SELECT p.folder::date AS date,
			count(*) FILTER (WHERE delivered_at <= due_at) AS on_time,
			count(*) FILTER (WHERE delivered_at > due_at) AS late,
			count(*) FILTER (WHERE delivered_at IS NULL AND due_at < $4) AS undelivered
		FROM publications p JOIN deliveries d ON d.publication = p.id
		WHERE p.rulebook = $1 AND p.folder BETWEEN $2 AND $3 AND p.folder <> 'history' AND d.requested_by = ''
		GROUP BY p.folder`, rulebook, from.String(), through.String(), now)
}
