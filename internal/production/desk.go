package production

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/internal/publish"
	"example.com/indexflow/internal/store"
)

// reviewHorizon is the most days from a cut-off to its review, postponements included.
const reviewHorizon = 190

// reviewData is the check that a review's cut-off has all its data.
const reviewData engine.Check = "review-data"

// desk handles the frozen reviews of one index within a chunk.
type desk struct {
	*chunk
	index  *engine.Index
	frozen []*frozen
}

// frozen is a stored review that is not yet implemented.
type frozen struct {
	store.Review
	body *engine.Review
	// index is as it was defined at the freeze.
	index *engine.Index
}

// proposal is what an attempt makes of one review. It is stored only if the
// attempt stands.
type proposal struct {
	event    engine.Event
	kept     *frozen        // the stored review that still holds, if any
	doubted  *frozen        // a stored one that holds only if deciding again gives the same
	body     *engine.Review // nil if there is no decision yet
	awaiting string         // what the cut-off's data lacks
	failure  error

	portfolio []engine.Constituent
}

func (ch *chunk) deskOf(ctx context.Context, x *engine.Index) (*desk, error) {
	d := &desk{chunk: ch, index: x}
	for _, r := range ch.pending[x.ID] {
		body, err := ch.tx.ReviewBody(ctx, r.ID)
		if err != nil {
			return nil, err
		}
		then, err := ch.catalogs.get(ctx, ch.tx, r.Edition)
		if err != nil {
			return nil, err
		}
		d.frozen = append(d.frozen, &frozen{r, body, then.Plan.Index(x.ID)})
	}
	return d, nil
}

// sameSettings reports whether the review was decided under the settings that x
// has for it now, on a day that a holiday may have moved.
func (f *frozen) sameSettings(x *engine.Index, scheduled calendar.Date) bool {
	overrides := func(x *engine.Index, scheduled calendar.Date) []engine.Exception {
		return slices.DeleteFunc(append([]engine.Exception{}, x.Exceptions...), func(e engine.Exception) bool {
			return e.Kind != engine.Override || e.Date != scheduled
		})
	}
	was, then := f.index, f.body.Event.Scheduled
	return was != nil && was.Currency == x.Currency &&
		reflect.DeepEqual(overrides(was, then), overrides(x, scheduled)) &&
		reflect.DeepEqual(was.MethodOn(then), x.MethodOn(scheduled))
}

// sameJSON compares values as they would be stored.
func sameJSON[T any](a, b T) bool {
	first, errA := json.Marshal(a)
	second, errB := json.Marshal(b)
	return errA == nil && errB == nil && bytes.Equal(first, second)
}

// due starts the proposal for an event. A review is known by its cut-off, which
// neither a holiday nor a postponement moves.
func (d *desk) due(c *engine.Calculation, event engine.Event) *proposal {
	p := &proposal{event: event}
	for _, f := range d.frozen {
		switch {
		case f.Kind != event.Kind || f.Cutoff != event.Cutoff || !f.sameSettings(d.index, event.Scheduled):
		// Until its cut-off is produced, a change to that day's data is no correction that a restatement would see.
		case f.Status == store.ReviewRejected, f.Cutoff > d.Progress[d.index.ID].Through:
			p.doubted = f
		default:
			p.kept = f
		}
	}
	if p.kept == nil && event.Implementation != d.index.Base.Date {
		p.awaiting = c.Awaiting(event)
	}
	return p
}

// decision returns the frozen decision, or nil if one has to be made.
func (p *proposal) decision() *engine.Decision {
	if p.kept == nil {
		return nil
	}
	return p.kept.body.Decision
}

func (p *proposal) implementedAs(review *engine.Review) {
	p.body = review
	if p.doubted != nil && !differs(p.doubted.body.Decision, review.Decision) {
		p.kept = p.doubted
	}
}

// upcoming decides each later review whose cut-off has passed and has its data,
// and values the portfolio that it would leave.
func (d *desk) upcoming(c *engine.Calculation) ([]*proposal, error) {
	if _, reviews := d.index.Method.(engine.Reviewer); !reviews {
		return nil, nil
	}
	events, err := c.Events(c.Date()+1, c.Date().AddDays(reviewHorizon))
	if err != nil {
		return nil, refused(err)
	}
	var all []*proposal
	for i, event := range events {
		// A decision rests on what the reconstitution before it chose.
		if event.Cutoff <= c.Date() && (i == 0 || event.Kind == engine.Reconstitution) {
			p := d.due(c, event)
			p.failure = p.propose(c)
			all = append(all, p)
		}
		if event.Kind == engine.Reconstitution {
			break
		}
	}
	return all, nil
}

func (p *proposal) propose(c *engine.Calculation) (err error) {
	decision := p.decision()
	if decision == nil {
		if p.awaiting != "" {
			return nil
		}
		decision, err = c.Decide(p.event)
		if err != nil {
			return err
		}
	}
	review, portfolio, err := c.Proforma(p.event, decision)
	if err != nil {
		return err
	}
	p.implementedAs(review)
	p.portfolio = portfolio
	return nil
}

// settle stores what a day has decided, and says so if its own review may not
// go ahead. Otherwise it adds the pending reviews to the day's sheet.
func (d *desk) settle(ctx context.Context, day *draft) (*store.Hold, error) {
	if day.today != nil {
		if err := d.freeze(ctx, day.today); err != nil {
			return nil, err
		}
		if r := day.today.kept; r.Status != store.ReviewReady {
			return &store.Hold{Kind: store.HeldByReview, Reasons: []string{notReady(r.Review)}}, nil
		}
		day.today.kept.Due = day.today.event.Implementation
		if err := d.move(ctx, day.today.kept, store.ReviewImplemented); err != nil {
			return nil, err
		}
	}
	for _, p := range day.upcoming {
		if err := d.freeze(ctx, p); err != nil {
			return nil, err
		}
		if p.body == nil || p.kept.Status == store.ReviewRejected {
			continue
		}
		pending := publish.Pending{ReviewID: int64(p.kept.ID), Event: p.event, Portfolio: p.portfolio}
		if r := &p.kept.Review; !r.Reported || r.Due != p.event.Implementation {
			pending.Report = p.body
			r.Reported = true
			r.Due = p.event.Implementation
			if err := d.tx.UpdateReview(ctx, r); err != nil {
				return nil, err
			}
		}
		day.sheet.Pending = append(day.sheet.Pending, pending)
	}
	for _, f := range d.frozen {
		wanted := func(p *proposal) bool { return p.event.Kind == f.Kind && p.event.Cutoff == f.Cutoff }
		if !slices.ContainsFunc(day.upcoming, wanted) {
			if err := d.move(ctx, f, store.ReviewSuperseded); err != nil {
				return nil, err
			}
		}
	}
	return nil, nil
}

func notReady(r store.Review) string {
	if r.Status == store.ReviewRejected {
		return fmt.Sprintf("%s was rejected by %s (%s); correct its data, or override, postpone or skip it",
			r.ID.Label(), r.DecidedBy, r.Note)
	}
	return fmt.Sprintf("%s, the %s due today, awaits approval", r.ID.Label(), r.Kind)
}

// move ends a review that is still pending.
func (d *desk) move(ctx context.Context, f *frozen, status store.ReviewStatus) error {
	if !f.Pending() {
		return nil
	}
	f.Status = status
	return d.tx.UpdateReview(ctx, &f.Review)
}

// freeze stores a new decision, which then is the proposal's kept one, or raises
// the alarm about one that could not be made.
func (d *desk) freeze(ctx context.Context, p *proposal) error {
	if p.failure != nil {
		return d.tx.Raise(ctx, store.Alert{
			Cause:    fmt.Sprintf("review-failed/%s/%s", d.index.ID, p.event.Scheduled),
			Kind:     store.AlertFailed,
			Rulebook: d.book.ID,
			Title: fmt.Sprintf("The %s of %s due on %s cannot be decided",
				p.event.Kind, d.index.ID, p.event.Implementation),
			Detail: cause(p.failure),
		})
	}
	if p.kept != nil || p.body == nil {
		return nil
	}
	for _, f := range d.frozen {
		if f.Kind == p.event.Kind && f.Cutoff == p.event.Cutoff {
			if err := d.move(ctx, f, store.ReviewSuperseded); err != nil {
				return err
			}
		}
	}
	r := store.Review{
		Rulebook: d.book.ID, Index: d.index.ID, Kind: p.event.Kind, Cutoff: p.event.Cutoff, Due: p.event.Implementation,
		Batch: d.View.Batch, Edition: d.View.Edition, Status: store.ReviewReady,
	}
	if d.book.Production.NeedsApproval(r.Kind) && r.Due != d.index.Base.Date {
		r.Status = store.ReviewAwaiting
	}
	var err error
	r.ID, err = d.tx.AddReview(ctx, r, p.body)
	if err != nil {
		return err
	}
	p.kept = &frozen{Review: r, body: p.body}
	for _, a := range p.body.Decision.Alerts {
		if err := d.raiseOwn(ctx, r.Index, r.Cutoff, a); err != nil {
			return err
		}
	}
	return d.tx.Audit(ctx, store.Entry{
		Actor:    store.System,
		Action:   "decide",
		Rulebook: r.Rulebook,
		Subject:  r.ID.Label(),
		Detail: fmt.Sprintf("%s of %s with cut-off %s, due %s, from %s",
			r.Kind, r.Index, r.Cutoff, r.Due, r.Batch.Label()),
	})
}

// differs reports whether two decisions could lead to different portfolios.
func differs(a, b *engine.Decision) bool {
	return !slices.Equal(a.Picks, b.Picks) || !slices.Equal(a.Override, b.Override)
}
