package outlook

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/engine/rules"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/runner"
	"example.com/indexflow/internal/store"
)

// indexOutlook works out the effects on one index.
type indexOutlook struct {
	last    store.Segment
	through calendar.Date
	origins *origins
	// published is the as-of snapshot behind the last published day, and publishedIndex the definition in it.
	published      model.AsOf
	publishedIndex *engine.Index
	reviews        []pendingReview

	effects []actionEffect
	// fault is why the effects stop short of the period's end.
	fault error
}

type pendingReview struct {
	model.Review
	decision *engine.Decision
}

type actionEffect struct {
	action store.StoredAction
	Effect
}

// addition is a security that a pending review buys at the close of a day.
type addition struct {
	review model.ReviewID
	day    calendar.Date
}

// projectIndex fills in an index's effects. A fault of that index alone is no error.
func (s *Service) projectIndex(ctx context.Context, b basis, o *indexOutlook) error {
	err := s.readContext(ctx, b, o)
	if err == nil {
		task := runner.Task{ReadAt: model.LatestCommit, Segment: store.Segment{
			Rulebook: o.last.Rulebook,
			Index:    o.last.Index,
			After:    o.last.Through,
			Through:  o.through,
			Daily:    true,
			AsOf:     b.asOf,
			Rules:    rules.Latest(),
		}}
		err = s.runner.Open(ctx, task, o.project)
	}
	if model.IsPermanent(err) {
		o.fault = err
		return nil
	}
	return err
}

func (s *Service) readContext(ctx context.Context, b basis, o *indexOutlook) error {
	o.published = b.published[o.last.Index]
	published, err := s.catalogs.At(ctx, o.published.CatalogVersion)
	if err != nil {
		return err
	}
	o.publishedIndex = published.Plan.Index(o.last.Index)
	for _, review := range b.reviews[o.last.Index] {
		body, err := s.db.ReviewBody(ctx, review.ID)
		if err != nil {
			return fmt.Errorf("reading the decision of %s: %w", review.ID.Label(), err)
		}
		o.reviews = append(o.reviews, pendingReview{Review: review, decision: body.Decision})
	}
	return nil
}

// project is one attempt, which the runner may repeat on a wider read of the inputs.
func (o *indexOutlook) project(calculation *engine.Calculation) error {
	o.effects = nil
	additions, err := o.additions(calculation)
	if err != nil {
		return model.Permanent(err)
	}
	projection, err := calculation.Project(o.through, func(event engine.Event) *engine.Decision {
		return o.reviewFor(event).decision
	})
	for _, projected := range projection.Actions {
		// A new share count is no corporate action, and the published files do not announce it either.
		if projected.Type != engine.ShareChange {
			o.addProjected(calculation, projected, additions, projection.LeftOut)
		}
	}
	o.addBeforeJoining(calculation, additions)
	return model.Permanent(err)
}

// reviewFor returns the pending review of an event, or a zero one.
func (o *indexOutlook) reviewFor(event engine.Event) pendingReview {
	for _, review := range o.reviews {
		if review.IsFor(event) {
			return review
		}
	}
	return pendingReview{}
}

// additions returns the securities that the index lacks now and that its pending reviews would buy.
func (o *indexOutlook) additions(calculation *engine.Calculation) (map[market.ID]addition, error) {
	if len(o.reviews) == 0 {
		return nil, nil
	}
	events, err := calculation.Events(o.last.Through+1, o.last.Through.AddDays(model.ReviewHorizon))
	if err != nil {
		return nil, err
	}
	held := map[market.ID]bool{}
	for _, holding := range calculation.Holdings() {
		held[holding.ID] = true
	}
	additions := map[market.ID]addition{}
	for _, event := range events {
		review := o.reviewFor(event)
		if review.decision == nil {
			continue
		}
		_, portfolio, err := calculation.Proforma(event, review.decision)
		if err != nil {
			return nil, err
		}
		for _, constituent := range portfolio {
			if !held[constituent.ID] {
				held[constituent.ID] = true
				additions[constituent.ID] = addition{review: review.ID, day: event.Implementation}
			}
		}
	}
	return additions, nil
}

func (o *indexOutlook) addProjected(
	calculation *engine.Calculation, projected engine.ProjectedAction, additions map[market.ID]addition,
	leftOut *engine.Event,
) {
	found := o.newEffect(calculation, projected.Action)
	found.Day = projected.Day
	found.Change = &Change{
		PriceBefore:   projected.PriceBefore,
		PriceAfter:    projected.PriceAfter,
		SharesBefore:  projected.SharesBefore,
		SharesAfter:   projected.SharesAfter,
		DivisorBefore: projected.DivisorBefore,
		DivisorAfter:  projected.DivisorAfter,
	}
	var notes []string
	if projected.Note != "" {
		notes = append(notes, projected.Note)
	}
	added, isAddition := additions[projected.ID]
	if isAddition && added.day < projected.Day {
		found.AddedBy = added.review
	}
	if leftOut != nil && leftOut.Implementation < projected.Day {
		notes = append(notes, fmt.Sprintf("without the %s of %s, which has yet to be decided",
			leftOut.Kind, leftOut.Implementation))
	}
	found.Note = strings.Join(notes, "; ")
	o.effects = append(o.effects, found)
}

// addBeforeJoining lists the actions that a security has before a review buys it. They move
// no divisor, but they change the index shares and prices of the pro-forma portfolio.
func (o *indexOutlook) addBeforeJoining(calculation *engine.Calculation, additions map[market.ID]addition) {
	data := calculation.Market.At(o.last.Through)
	for id, added := range additions {
		for _, action := range data.Actions(id, o.last.Through, min(added.day, o.through)) {
			found := o.newEffect(calculation, action)
			found.Security = id
			found.Day = action.Date
			found.AddedBy = added.review
			found.Note = fmt.Sprintf("not held until the close of %s", added.day)
			o.effects = append(o.effects, found)
		}
	}
}

func (o *indexOutlook) newEffect(calculation *engine.Calculation, action market.Action) actionEffect {
	found := actionEffect{
		action: o.origins.of(action, calculation.Market),
		Effect: Effect{Index: o.last.Index, Rulebook: o.last.Rulebook, Security: action.ID},
	}
	if action.Type == engine.Removal {
		found.Unannounced = !o.wasRemovalPublished(calculation, action)
	} else {
		found.Unannounced = !o.published.Sees(found.action.Batch)
	}
	return found
}

func (o *indexOutlook) wasRemovalPublished(calculation *engine.Calculation, removal market.Action) bool {
	if o.publishedIndex == nil {
		return false
	}
	then := engine.Env{Index: o.publishedIndex, Calendar: calculation.Calendar, Market: calculation.Market}
	then.Market = then.Market.At(removal.Date)
	return slices.ContainsFunc(then.Removals(o.last.Through, removal.Date), func(known market.Action) bool {
		known.Date = calculation.Calendar.OnOrAfter(known.Date)
		return known == removal
	})
}
