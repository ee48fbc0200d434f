// Package model holds the ids, statuses and records that the services, the
// workflows and the front ends pass to one another. It does no I/O.
//
// Temporal stores the activity payloads in its histories and the API serves the
// records, so a JSON key may be added here and never renamed.
package model

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// RulebookID names a rulebook.
type RulebookID string

// The database gives out these numbers. People see some of them with their kind in front.
type (
	// BatchID numbers a load, as in batch-4.
	BatchID int64
	// CatalogVersion numbers the versions of all rulebooks together.
	CatalogVersion int64
	// Commit numbers one transaction that stored results.
	Commit int64
	// SegmentID numbers a segment of an index's history.
	SegmentID int64
	// HoldID numbers a hold, as in hold-12.
	HoldID int64
	// ReviewID numbers a frozen review, as in review-7.
	ReviewID int64
	// RestatementID numbers a restatement, as in restatement-3.
	RestatementID int64
	// ProposalID numbers a proposed change of a rulebook, as in proposal-5.
	ProposalID int64
)

// LatestCommit stands for the newest commit, wherever one is asked for.
const LatestCommit Commit = math.MaxInt64 - 1

// Label methods are not String methods, which pgx would send in place of the number.

// Label returns the id as people see it.
func (id BatchID) Label() string { return fmt.Sprintf("batch-%d", id) }

// Label returns the id as people see it.
func (id HoldID) Label() string { return fmt.Sprintf("hold-%d", id) }

// Label returns the id as people see it.
func (id ReviewID) Label() string { return fmt.Sprintf("review-%d", id) }

// Label returns the id as people see it.
func (id RestatementID) Label() string { return fmt.Sprintf("restatement-%d", id) }

// Label returns the id as people see it.
func (id ProposalID) Label() string { return fmt.Sprintf("proposal-%d", id) }

// ParseID reads a label such as hold-12, if it is of the kind T.
func ParseID[T interface {
	~int64
	Label() string
}](label string) (T, bool) {
	n, err := strconv.ParseInt(label[strings.LastIndexByte(label, '-')+1:], 10, 64)
	return T(n), err == nil && T(n).Label() == label
}
