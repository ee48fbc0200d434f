package store

import (
	"context"

	"example.com/indexflow/internal/model"
)

const selectProposals = `SELECT id, kind, status, rulebook, summary, file, source, pause, index_id AS index, exception,
	indexes, proposed_by, proposed_at, reason, decided_by, note, version FROM proposals `

// AddProposal stores one that awaits approval. It needs LockDefinitions.
func (s *Store) AddProposal(ctx context.Context, p model.Proposal) (model.ProposalID, error) {
	return value[model.ProposalID](ctx, s, `INSERT INTO proposals
		(kind, status, rulebook, summary, file, source, pause, index_id, exception, proposed_by, reason, indexes)
		VALUES ($1, 'awaiting-approval', $2, $3, $4, $5, $6, $7, $8, $9, $10, $11) RETURNING id`,
		p.Kind, p.Rulebook, p.Summary, p.File, p.Source, p.Pause, p.Index, p.Exception, p.ProposedBy, p.Reason,
		array(p.Indexes))
}

// EndProposal records what became of a proposal. It needs LockDefinitions.
func (s *Store) EndProposal(ctx context.Context, p *model.Proposal) error {
	return s.exec(ctx, "UPDATE proposals SET status = $2, decided_by = $3, note = $4, version = $5 WHERE id = $1",
		p.ID, p.Status, p.DecidedBy, p.Note, p.Version)
}

// Proposal returns one, or ErrNotFound.
func (s *Store) Proposal(ctx context.Context, id model.ProposalID) (*model.Proposal, error) {
	return first[model.Proposal](ctx, s, selectProposals+"WHERE id = $1", id)
}

// Proposals returns them newest first.
func (s *Store) Proposals(ctx context.Context, page model.Page) ([]model.Proposal, error) {
	return list[model.Proposal](ctx, s, selectProposals+"ORDER BY id DESC"+limit(page))
}

// AwaitingProposals returns those that await approval, of one rulebook or of all, oldest first.
func (s *Store) AwaitingProposals(ctx context.Context, rulebook model.RulebookID) ([]model.Proposal, error) {
	return list[model.Proposal](ctx, s,
		selectProposals+"WHERE status = 'awaiting-approval' AND ($1 = '' OR rulebook = $1) ORDER BY id", rulebook)
}
