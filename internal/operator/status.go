package operator

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/catalog"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/rulebook"
	"example.com/indexflow/workflows"
)

// Status is how things stand. It is read from PostgreSQL alone.
type Status struct {
	// Attention is what needs a person, the most urgent kind first.
	Attention []Attention      `json:"attention"`
	Rulebooks []RulebookStatus `json:"rulebooks"`
}

// AttentionKind says why something needs a person.
type AttentionKind string

// The kinds, the most urgent first.
const (
	NeedsRepair   AttentionKind = "failed"
	NeedsRelease  AttentionKind = "held"
	NeedsChasing  AttentionKind = "late"
	NeedsApproval AttentionKind = "awaiting-approval"
	NeedsRestate  AttentionKind = "not-restated"
)

var urgency = []AttentionKind{NeedsRepair, NeedsRelease, NeedsChasing, NeedsApproval, NeedsRestate}

// Attention is one thing that needs a person.
type Attention struct {
	Kind AttentionKind `json:"kind"`
	// ID is a label such as hold-12 or batch-4, or a workflow's id.
	ID       string         `json:"id"`
	Rulebook rulebook.ID    `json:"rulebook"`
	Index    engine.IndexID `json:"index"`
	Date     calendar.Date  `json:"date"`
	Cause    string         `json:"cause"`
	Action   string         `json:"action"` // what to do about it
	// Decidable is set when approve and reject take the ID.
	Decidable bool `json:"decidable"`
}

// RulebookStatus is how one rulebook stands.
type RulebookStatus struct {
	ID      rulebook.ID `json:"id"`
	Name    string      `json:"name"`
	Version int         `json:"version"`
	Indexes int         `json:"indexes"`
	// State is up-to-date, not-started, paused, ended, or a workflows.Stage.
	State string `json:"state"`
	// Produced is the last day that all its indexes have, and Published the last in the bucket.
	Produced  calendar.Date `json:"produced_through"`
	Published calendar.Date `json:"published_through"`
	Held      int           `json:"held"`
	// Next is the first day still to publish. For a scheduled rulebook, Starts and
	// Deadline are that day's, in the rulebook's time zone.
	Next     calendar.Date `json:"next"`
	Schedule string        `json:"schedule"` // empty if it is produced by hand
	Paused   bool          `json:"paused"`
	Starts   time.Time     `json:"starts,omitzero"`
	Deadline time.Time     `json:"deadline,omitzero"`
	// Job is its latest production run, if it has had one.
	Job *model.Job `json:"job"`
}

// Status reads it at a moment.
func (o *Operator) Status(ctx context.Context, at time.Time) (*Status, error) {
	now, err := o.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	holds, err := o.Production.Holds(ctx, now)
	if err != nil {
		return nil, err
	}
	controls, err := o.Store.Controls(ctx)
	if err != nil {
		return nil, err
	}
	published, err := o.Store.LastPublished(ctx)
	if err != nil {
		return nil, err
	}
	status := &Status{Attention: []Attention{}, Rulebooks: []RulebookStatus{}}
	for _, book := range now.Rulebooks {
		b := RulebookStatus{
			ID:        book.ID,
			Name:      book.Name,
			Version:   now.Versions[book.ID].Number,
			Indexes:   len(book.Indexes),
			Published: published[book.ID],
			Paused:    controls[book.ID].Paused && book.Production != nil,
		}
		b.Job, err = o.productionJob(ctx, book.ID)
		if err != nil {
			return nil, err
		}
		status.addRulebook(b, now, book, holds, at)
	}
	if err := o.addApprovals(ctx, status); err != nil {
		return nil, err
	}
	slices.SortStableFunc(status.Attention, func(a, b Attention) int {
		return cmp.Compare(slices.Index(urgency, a.Kind), slices.Index(urgency, b.Kind))
	})
	return status, nil
}

// productionJob returns the one that is running, or else the latest, or nil.
func (o *Operator) productionJob(ctx context.Context, book rulebook.ID) (*model.Job, error) {
	for _, unfinished := range []bool{true, false} {
		jobs, err := o.Store.Jobs(ctx, model.JobQuery{
			Rulebook:   book,
			Kind:       model.ProductionJob,
			Unfinished: unfinished,
			Page:       model.Page{Limit: 1},
		})
		if err != nil {
			return nil, err
		} else if len(jobs) > 0 {
			return &jobs[0], nil
		}
	}
	return nil, nil
}

func (s *Status) addRulebook(
	b RulebookStatus, now *catalog.State, book *rulebook.Rulebook, holds []model.Hold, at time.Time,
) {
	var last calendar.Date
	b.Produced = calendar.Last
	for _, x := range book.Indexes {
		through := now.Progress[x.ID].Through
		if next := now.NextDay(x); !next.IsZero() {
			b.Produced = min(b.Produced, cmp.Or(through, next-1))
		}
		if day := owed(now, x, b.Published); !day.IsZero() {
			b.Next = min(cmp.Or(b.Next, day), day)
		}
		last = max(last, through)
	}
	b.Produced = min(b.Produced, last)
	if p := book.Production; p != nil {
		b.Schedule = fmt.Sprintf("%s %s", p.Time, p.Zone)
		if !b.Next.IsZero() {
			b.Starts = p.Start(b.Next).In(p.Location())
			b.Deadline = p.Due(b.Next).In(p.Location())
		}
	}
	var waiting []string
	for _, h := range holds {
		if h.Rulebook == book.ID && h.Kind == model.HeldByUpstream {
			waiting = append(waiting, fmt.Sprintf("index %s: %s", h.Index, h.Why()))
		} else if h.Rulebook == book.ID {
			b.Held++
			s.Attention = append(s.Attention, attentionToHold(h))
		}
	}
	running := b.Job != nil && !b.Job.Finished
	item := Attention{
		Rulebook: book.ID,
		Date:     b.Next,
		Action:   fmt.Sprintf("mend the cause, then `indexflow run %s --date %s`", book.ID, b.Next),
	}
	if b.Job != nil {
		item.ID = b.Job.WorkflowID
		item.Cause = b.Job.Detail
	}
	switch {
	case b.Job != nil && b.Job.Stage == model.StageFailed:
		b.State = string(workflows.Failed)
		item.Kind = NeedsRepair
		item.Date = b.Job.Date
	case b.Held > 0:
		b.State = string(workflows.Held)
	case b.Paused && !running:
		b.State = string(workflows.Paused)
	case !b.Paused && !b.Deadline.IsZero() && at.After(b.Deadline) && (running || !last.IsZero()):
		b.State = string(workflows.Late)
		item.Kind = NeedsChasing
		item.Cause = "no production is running"
		if running {
			item.Cause = b.Job.Summary()
			item.Action = "it keeps trying; chase the data, the rulebook or the service that it waits for"
		}
	case running:
		b.State = string(b.Job.Stage)
	case len(waiting) > 0:
		b.State = string(workflows.WaitingForUpstream)
	case last.IsZero():
		b.State = "not-started"
	case b.Next.IsZero():
		b.State = "ended"
	default:
		b.State = "up-to-date"
	}
	if item.Kind != "" {
		s.Attention = append(s.Attention, item)
	}
	s.Rulebooks = append(s.Rulebooks, b)
}

func attentionToHold(h model.Hold) Attention {
	a := Attention{
		Kind:     NeedsRelease,
		ID:       h.ID.Label(),
		Rulebook: h.Rulebook,
		Index:    h.Index,
		Date:     h.Date,
		Cause:    h.Why(),
	}
	switch {
	case h.Kind == model.HeldByError:
		a.Action = "load the missing or corrected data, or apply a corrected rulebook"
	case h.Kind == model.HeldByReview:
		a.Action = "approve the review, or override, postpone or skip it"
		a.Decidable = true
	case h.Status == model.HoldRejected:
		a.Action = fmt.Sprintf("%s rejected these figures; load corrected data", h.DecidedBy)
		a.Decidable = true
	default:
		a.Action = "load corrected data, or approve if the figures are right"
		a.Decidable = true
	}
	return a
}

func (o *Operator) addApprovals(ctx context.Context, s *Status) error {
	reviews, err := o.Reviews.ListBlocked(ctx)
	if err != nil {
		return err
	}
	for _, r := range reviews {
		a := Attention{
			Kind:      NeedsApproval,
			ID:        r.ID.Label(),
			Rulebook:  r.Rulebook,
			Index:     r.Index,
			Date:      r.Due,
			Decidable: true,
			Cause: fmt.Sprintf("the %s with cut-off %s is decided",
				r.Kind, r.Cutoff),
			Action: "read its report, then approve or reject",
		}
		if r.Status == model.ReviewRejected {
			a.Cause = fmt.Sprintf("%s rejected the %s: %s", r.DecidedBy, r.Kind, r.Note)
			a.Action = "correct its data, or override, postpone or skip it"
		}
		s.Attention = append(s.Attention, a)
	}
	restatements, err := o.Store.UnfinishedRestatements(ctx)
	if err != nil {
		return err
	}
	for _, r := range restatements {
		if r.Status != model.AwaitingApproval {
			continue
		}
		impact, err := o.Store.Impact(ctx, r.ID)
		if err != nil {
			return err
		}
		s.Attention = append(s.Attention, Attention{
			Kind:      NeedsApproval,
			ID:        r.ID.Label(),
			Rulebook:  impact.Rulebooks[0].Rulebook,
			Date:      impact.FirstWrongDay,
			Decidable: true,
			Cause:     fmt.Sprintf("%s (%s)", r.Reason, strings.Join(impact.Approval, "; ")),
			Action:    fmt.Sprintf("someone other than %s approves or rejects", r.RequestedBy),
		})
	}
	batches, err := o.Store.UnappliedBatches(ctx)
	for _, b := range batches {
		if b.State == model.BatchOpen {
			s.Attention = append(s.Attention, Attention{
				Kind:     NeedsRestate,
				ID:       b.ID.Label(),
				Rulebook: b.FetchedBy,
				Date:     max(b.AffectsFrom, calendar.Earliest),
				Cause: fmt.Sprintf("%s loaded rows for days already produced",
					b.Actor),
				Action: "preview the impact, then restate",
			})
		}
	}
	return err
}
