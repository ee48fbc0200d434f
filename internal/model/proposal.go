package model

import (
	"time"

	"example.com/indexflow/engine"
)

// ProposalKind says what a proposal would change.
type ProposalKind string

// The kinds of proposal.
const (
	ProposedVersion    ProposalKind = "version"
	ProposedException  ProposalKind = "exception"
	ProposedRetirement ProposalKind = "retirement"
)

// ProposalStatus is where a proposal stands.
type ProposalStatus string

// The statuses of a proposal. Only the first can change.
const (
	ProposalAwaiting   ProposalStatus = "awaiting-approval"
	ProposalApproved   ProposalStatus = "approved"
	ProposalRejected   ProposalStatus = "rejected"
	ProposalSuperseded ProposalStatus = "superseded"
)

// Proposal is a change of a rulebook that has no effect until a second person approves it.
type Proposal struct {
	ID       ProposalID     `json:"-"`
	Kind     ProposalKind   `json:"kind"`
	Status   ProposalStatus `json:"status"`
	Rulebook RulebookID     `json:"rulebook"`
	// Summary says on one line what would change.
	Summary string `json:"summary"`

	// File and Source are those of a version. Pause keeps its schedule from firing until it is resumed.
	File   string `json:"file,omitempty"`
	Source []byte `json:"-"`
	Pause  bool   `json:"pause,omitempty"`
	// Index and Exception are those of an exception. Indexes takes the place of Index in one for several.
	Indexes   []engine.IndexID  `json:"indexes,omitempty"`
	Index     engine.IndexID    `json:"index,omitempty"`
	Exception *engine.Exception `json:"exception,omitempty"`

	ProposedBy string    `json:"proposed_by"`
	ProposedAt time.Time `json:"proposed_at"`
	Reason     string    `json:"reason"`
	DecidedBy  string    `json:"decided_by"`
	// Note is the decider's reason, or says what superseded the proposal.
	Note string `json:"note"`
	// Version is the number of the version that its approval stored, or zero.
	Version int `json:"version"`
}

// Targets returns the indexes that a proposed exception is for.
func (p *Proposal) Targets() []engine.IndexID {
	if p.Index != "" {
		return []engine.IndexID{p.Index}
	}
	return p.Indexes
}
