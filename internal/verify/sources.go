package verify

import (
	"context"
	"slices"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine"
	"example.com/indexflow/engine/derived"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/tables"
)

// sourcesOf finds the file and line of each input behind an explained level.
func (s *Service) sourcesOf(
	ctx context.Context, e *Explanation, index *engine.Index, asOf model.AsOf,
) ([]model.Source, error) {
	date := e.Level.Date
	previous := date - 1
	if e.Previous != nil {
		previous = e.Previous.Date
	}
	inputs := index.MethodOn(date).Inputs()
	securities := slices.Clone(inputs.Underlying)
	for _, contribution := range e.Contributions {
		securities = append(securities, contribution.ID)
	}
	for _, action := range e.Actions {
		securities = append(securities, action.ID)
	}
	queries := []struct {
		table          tables.Name
		ids            []market.ID
		after, through calendar.Date
	}{
		{table: tables.Prices, ids: securities, through: date},
		{table: tables.Actions, ids: securities, after: previous, through: date},
		{table: tables.Shares, ids: securities, after: previous, through: date},
		{table: tables.Rates, ids: inputs.Rates, through: previous},
	}
	var sources []model.Source
	for _, query := range queries {
		found, err := s.DB.Sources(ctx, asOf, query.table, query.ids, query.after, query.through)
		if err != nil {
			return nil, err
		}
		sources = append(sources, found...)
	}
	rates, err := s.exchangeRateSources(ctx, e, index, asOf)
	if err != nil {
		return nil, err
	}
	return append(sources, rates...), nil
}

func (s *Service) exchangeRateSources(
	ctx context.Context, e *Explanation, index *engine.Index, asOf model.AsOf,
) ([]model.Source, error) {
	currencies := map[market.Currency]bool{index.Currency: true}
	for _, series := range index.Series() {
		currencies[series.Currency] = true
	}
	for _, contribution := range e.Contributions {
		major, _ := contribution.Currency.Major()
		currencies[major] = true
	}
	// Which currencies a hedge or a conversion reads is the method's own affair, so it gets them all.
	_, isConversion := index.Method.(*derived.Converted)
	readsAnyRate := isConversion || len(index.MethodOn(e.Level.Date).Inputs().HoldingsOf) > 0
	if len(currencies) == 1 && !readsAnyRate {
		return nil, nil
	}
	rates, err := s.DB.FXSources(ctx, asOf, e.Level.Date)
	if err != nil {
		return nil, err
	}
	// Most rates are against the dollar, so it tells nothing about which were used.
	delete(currencies, market.USD)
	var sources []model.Source
	for _, rate := range rates {
		if readsAnyRate || rate.Tenor == market.Spot && (currencies[rate.Base] || currencies[rate.Quote]) {
			sources = append(sources, rate.Source)
		}
	}
	return sources, nil
}
