package review

import (
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/heartbeat"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/phrase"
)

// Approvals says who has approved or rejected an event's decisions, and why. It only reads.
func (s *Service) Approvals(ctx context.Context, key EventKey) (model.Approvals, error) {
	progress, err := s.eventProgress(ctx, key)
	if err != nil {
		return model.Approvals{}, err
	}
	approvals := model.Approvals{EventStatus: progress.status(nil)}
	for _, review := range progress.reviews {
		if review.DecidedBy == "" || len(approvals.Verdicts) == model.MaxListed {
			continue
		}
		approvals.Verdicts = append(approvals.Verdicts, model.ReviewVerdict{
			Review:   review.ID,
			Index:    review.Index,
			Approved: review.Status != model.ReviewRejected,
			By:       review.DecidedBy,
			Reason:   phrase.FirstLines([]string{review.Note}),
		})
	}
	return approvals, nil
}

// ConfirmReview reads back what an event's reviews traded at their close.
func (s *Service) ConfirmReview(ctx context.Context, key EventKey) (model.Confirmation, error) {
	progress, err := s.eventProgress(ctx, key)
	if err != nil {
		return model.Confirmation{}, err
	}
	frozen := map[engine.IndexID]model.ReviewID{}
	for _, review := range progress.reviews {
		frozen[review.Index] = review.ID
	}
	confirmation := model.Confirmation{EventStatus: progress.status(nil)}
	for _, index := range progress.Event.IndexIDs() {
		heartbeat.Notef(ctx, "confirming index %s", index)
		date := progress.Event.ByIndex[index].Implementation
		implemented, err := s.DB.ImplementedReviews(ctx, index, date, date)
		if err != nil {
			return model.Confirmation{}, fmt.Errorf("reading the review of index %s on %s: %w", index, date, err)
		}
		if len(implemented) == 0 {
			continue
		}
		trade := tradeOf(frozen[index], implemented[0].Review)
		confirmation.Additions += trade.Additions
		confirmation.Deletions += trade.Deletions
		if len(confirmation.Trades) < model.MaxListed {
			confirmation.Trades = append(confirmation.Trades, trade)
		}
	}
	return confirmation, nil
}

// indicativeTrades returns what the first few reviews would have traded on the days that they were frozen.
func (s *Service) indicativeTrades(ctx context.Context, reviews []model.Review) ([]model.Trade, error) {
	var trades []model.Trade
	for _, review := range reviews[:min(len(reviews), model.MaxListed)] {
		body, err := s.DB.ReviewBody(ctx, review.ID)
		if err != nil {
			return nil, fmt.Errorf("reading the decision of %s: %w", review.ID.Label(), err)
		}
		trades = append(trades, tradeOf(review.ID, body))
	}
	return trades, nil
}

func tradeOf(id model.ReviewID, review *engine.Review) model.Trade {
	trade := model.Trade{Index: review.Index, Review: id}
	weights := review.Implementation
	if weights == nil {
		return trade
	}
	added := onlyIn(weights.After, weights.Before)
	deleted := onlyIn(weights.Before, weights.After)
	trade.Additions = len(added)
	trade.Deletions = len(deleted)
	trade.Added = phrase.FirstItems(added, model.MaxListed)
	trade.Deleted = phrase.FirstItems(deleted, model.MaxListed)
	trade.Turnover = weights.Turnover()
	return trade
}

// onlyIn returns the securities of one portfolio that another lacks.
func onlyIn(portfolio, other []engine.Weight) []market.ID {
	inOther := map[market.ID]bool{}
	for _, weight := range other {
		inOther[weight.ID] = true
	}
	var ids []market.ID
	for _, weight := range portfolio {
		if !inOther[weight.ID] {
			ids = append(ids, weight.ID)
		}
	}
	return ids
}

// ConfirmNotionals reads back the closes that fix a roll's notionals.
func (s *Service) ConfirmNotionals(ctx context.Context, key EventKey) (model.RollCloses, error) {
	return s.rollCloses(ctx, key, func(roll engine.Event) calendar.Date { return roll.Cutoff })
}

// ConfirmRoll reads back the closes at which a roll was made.
func (s *Service) ConfirmRoll(ctx context.Context, key EventKey) (model.RollCloses, error) {
	return s.rollCloses(ctx, key, func(roll engine.Event) calendar.Date { return roll.Implementation })
}

func (s *Service) rollCloses(
	ctx context.Context, key EventKey, dateOf func(engine.Event) calendar.Date,
) (model.RollCloses, error) {
	progress, err := s.eventProgress(ctx, key)
	if err != nil {
		return model.RollCloses{}, err
	}
	closes := model.RollCloses{EventStatus: progress.status(nil)}
	if !closes.Frozen {
		return closes, nil
	}
	indexes := progress.Event.IndexIDs()
	for _, index := range indexes[:min(len(indexes), model.MaxListed)] {
		date := dateOf(progress.Event.ByIndex[index])
		stored, err := s.rollClose(ctx, index, date)
		if err != nil {
			return model.RollCloses{}, fmt.Errorf("reading the close of index %s on %s: %w", index, date, err)
		}
		closes.Closes = append(closes.Closes, stored)
	}
	return closes, nil
}

// rollClose returns an index's last close on or before a date. A backfilled one has no terms.
func (s *Service) rollClose(ctx context.Context, index engine.IndexID, date calendar.Date) (model.RollClose, error) {
	const maxTerms = 40
	segment, err := s.DB.SegmentNear(ctx, model.LatestCommit, index, date)
	if err != nil {
		return model.RollClose{}, err
	}
	outcome, err := s.DB.Outcome(ctx, *segment)
	if err != nil {
		return model.RollClose{}, err
	}
	stored := model.RollClose{Index: index, Batch: segment.Batch}
	for _, level := range outcome.Levels {
		if level.Date <= date && level.Date > stored.Date {
			stored.Date = level.Date
			stored.Level = level.Level.Level
		}
	}
	for _, snapshot := range outcome.DailySnapshots {
		if snapshot.Date != stored.Date {
			continue
		}
		var alerts []string
		for _, alert := range snapshot.Alerts {
			alerts = append(alerts, alert.Message)
		}
		stored.Terms = snapshot.Terms[:min(len(snapshot.Terms), maxTerms)]
		stored.Alerts = phrase.FirstLines(alerts)
	}
	return stored, nil
}
