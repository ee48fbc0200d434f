package definitions

import (
	"cmp"
	"context"
	"fmt"

	"example.com/indexflow/calendar"
	"example.com/indexflow/engine/market"
	"example.com/indexflow/internal/model"
	"example.com/indexflow/internal/preview"
	"example.com/indexflow/internal/rulebook"
)

// Preview says what applying some files would change, and refuses those that Apply would. It stores
// nothing and takes no lock: it reads one as-of snapshot, which no later change can alter.
func (s *Service) Preview(ctx context.Context, files []*rulebook.Rulebook) (*preview.Preview, error) {
	state, err := s.Catalogs.CurrentState(ctx)
	if err != nil {
		return nil, err
	}
	admitted, err := admitAll(ctx, s.DB, state, files, "")
	if err != nil {
		return nil, err
	}
	schedule, err := s.DB.Schedule(ctx, state.AsOf, calendar.Earliest)
	if err != nil {
		return nil, fmt.Errorf("reading the holidays and the dates of lists: %w", err)
	}
	change := preview.Change{Current: state, Next: admitted.next}
	previewed := &preview.Preview{Settings: []preview.Setting{}}
	for _, candidate := range admitted.candidates {
		previewed.Rulebooks = append(previewed.Rulebooks, preview.Rulebook{
			ID:       candidate.file.ID,
			Version:  candidate.version.Number,
			Result:   candidate.result(),
			Warnings: append([]string{}, candidate.warnings...),
		})
		// Unlike the file, this has the operators' exceptions, as the version in force does.
		next, err := admitted.next.Rulebook(candidate.file.ID)
		if err != nil {
			return nil, err
		}
		previewed.Settings = append(previewed.Settings, change.Settings(next, schedule)...)
	}
	if err := s.compare(ctx, change, previewed); err != nil {
		return nil, err
	}
	return previewed, nil
}

// PreviewProposal is Preview for a proposed version.
func (s *Service) PreviewProposal(ctx context.Context, proposal *model.Proposal) (*preview.Preview, error) {
	file, err := rulebook.Parse(proposal.File, proposal.Source)
	if err != nil {
		return nil, model.Permanent(err)
	}
	return s.Preview(ctx, []*rulebook.Rulebook{file})
}

func (c candidate) result() preview.Result {
	switch {
	case c.waits:
		return preview.NeedsApproval
	case c.changed:
		return preview.WouldStore
	}
	return preview.Unchanged
}

func (s *Service) compare(ctx context.Context, change preview.Change, previewed *preview.Preview) error {
	affected := change.Affected()
	if len(affected) == 0 {
		return nil
	}
	s.previewing.Lock()
	defer s.previewing.Unlock()
	through := change.LastDay(affected)
	data, err := s.DB.Market(ctx, change.Current.AsOf, market.Extent{}, cmp.Or(through, calendar.Last))
	if err != nil {
		return fmt.Errorf("reading the inputs: %w", err)
	}
	previewed.History, previewed.Ahead, err = change.Compare(ctx, data, affected, through)
	return err
}
