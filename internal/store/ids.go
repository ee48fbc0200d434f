package store

import (
	"fmt"
	"strconv"
	"strings"
)

// Numbers that the record gives out. People see them with their kind in front.
type (
	// BatchID numbers a load.
	BatchID int64
	// Edition numbers the versions of all rulebooks together.
	Edition int64
	// Run numbers one commit of results.
	Run int64
	// SpanID numbers a span.
	SpanID int64
	// HoldID numbers a hold, as in hold-12.
	HoldID int64
	// ReviewID numbers a frozen review, as in review-7.
	ReviewID int64
	// RestatementID numbers a restatement, as in restatement-3.
	RestatementID int64
)

// Label methods are not String methods, which pgx would send in place of the number.

// Label returns the id as people see it.
func (id BatchID) Label() string { return fmt.Sprintf("batch-%d", id) }

// Label returns the id as people see it.
func (id HoldID) Label() string { return fmt.Sprintf("hold-%d", id) }

// Label returns the id as people see it.
func (id ReviewID) Label() string { return fmt.Sprintf("review-%d", id) }

// Label returns the id as people see it.
func (id RestatementID) Label() string { return fmt.Sprintf("restatement-%d", id) }

// ParseID reads a label such as hold-12, if it is of the kind T.
func ParseID[T interface {
	~int64
	Label() string
}](label string) (T, bool) {
	n, err := strconv.ParseInt(label[strings.LastIndexByte(label, '-')+1:], 10, 64)
	return T(n), err == nil && T(n).Label() == label
}
